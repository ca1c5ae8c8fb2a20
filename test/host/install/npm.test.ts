import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { publint } from 'publint';
import { expect, test } from '../support/index.js';
import { expectToDeploy, npm, outsideTheCheckout } from './support.js';

test('the tarball installs globally and locally', async ({ boot }) => {
  const { folder, source, project, prefix } = outsideTheCheckout({ withPackages: true });
  const tarball = join(source, (await npm(source, ['pack'])).stdout.split('\n').at(-1));
  await npm(folder, ['install', '--global', '--prefix', prefix, tarball]);
  await npm(project, ['install', '--prefix', project, tarball]);
  const installed = join(project, 'node_modules/sysinit');
  expect((await publint({ pkgDir: installed, pack: false, level: 'warning' })).messages).toEqual([]);
  expect(existsSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'))).toBe(true);

  const host = await boot({ binds: [{ source: folder, target: '/opt/installed' }] });
  await expectToDeploy(host, '/opt/installed/prefix/bin/sysinit', 'global');
  await expectToDeploy(host, '/opt/installed/project/node_modules/.bin/sysinit', 'local');
});

test('from git it installs locally; globally it stops with a command that works', async ({ boot }) => {
  const { folder, source, project, prefix } = outsideTheCheckout({ withPackages: false });
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@localhost', '-c', 'commit.gpgsign=false'];
  for (const words of [['init'], ['add', '.'], [...author, 'commit', '-m', 'all']])
    await execa('git', words, { cwd: source });
  const url = `git+file://${source}`;
  await npm(project, ['install', '--prefix', project, url]);

  const plain = await npm(folder, ['install', '--global', '--prefix', prefix, url], { reject: false });
  expect(plain.exitCode).not.toBe(0);
  expect(lstatSync(join(prefix, 'lib/node_modules/sysinit'), { throwIfNoEntry: false })).toBeUndefined();
  const [, advice] = /npm (install --global --install-links \S+)/.exec(plain.stderr);
  await npm(folder, [...advice.split(' '), '--prefix', prefix]);

  const host = await boot({ binds: [{ source: folder, target: '/opt/installed' }] });
  await expectToDeploy(host, '/opt/installed/prefix/bin/sysinit', 'global');
  await expectToDeploy(host, '/opt/installed/project/node_modules/.bin/sysinit', 'local');
});
