import { app, crashing, starts, STATE } from '../apply/support.js';
import { expect, test } from '../support/index.js';
import { messages } from '../units/support.js';
import { describeFiles } from './support.js';

/** Takes every block and every inode that is free. */
const fill = (folder: string) =>
  `/bin/sh -c 'cat /dev/zero >${folder}/fill; n=0; while touch ${folder}/fill-$$n; do n=$$((n+1)); done; true'`;

test.for([
  ['a disk of its own', '/srv/disk', '/srv/disk'],
  ['the disk of the state', '/var/lib/sysinit', '/var/lib/sysinit/disk'],
])('a rollback needs no free space, with the files on %s', async ([, mount, folder], { host }) => {
  await host.sh(`mkdir -p ${mount}; mount -t tmpfs -o size=2m,nr_inodes=100,mode=755 tmpfs ${mount}`);
  const big = 'good\n'.repeat(20_000);
  const manifest = (web: object, files: object) => ({
    units: { web: { ...web, restart_on: [`${folder}/app`] } },
    files,
  });
  const good = manifest(app('web', 'v1'), {
    [`${folder}/app/web.conf`]: { content: big },
    [`${folder}/app/gone/extra.conf`]: { content: big },
  });
  await host.converge(good);
  const before = await describeFiles(host, `$(find ${folder}/app | sort)`);

  const bad = manifest(crashing('web', { ExecStartPre: fill(mount) }), { [`${folder}/app/web.conf`]: { content: '' } });
  const { exitCode, stdout } = await host.apply(bad, '--prune');

  expect(exitCode, stdout).toBe(3);
  expect(await describeFiles(host, `$(find ${folder}/app | sort)`)).toBe(before);
  expect([await starts(host, 'web'), await host.property('web', 'ActiveState')]).toEqual([['v1', 'v1'], 'active']);
  await host.sh(`rm ${mount}/fill*`);
  await host.converge(good);
  expect(await host.sh(`find ${mount} -name '.*' -o -path '*/backups/*'`)).toBe('');
});

test('an edit that a rollback has no room to copy stays beside its file', async ({ host }) => {
  await host.sh('mkdir -p /var/lib/sysinit; mount -t tmpfs -o size=2m,nr_inodes=100,mode=755 tmpfs /var/lib/sysinit');
  const manifest = (web: object, content: string) => ({ units: { web }, files: { '/etc/web.conf': { content } } });
  await host.converge(manifest(app('web', 'v1'), 'v1\n'));
  const ExecStartPre = [fill('/var/lib/sysinit'), "/bin/sh -c 'echo mine >/etc/web.conf'"];

  const { exitCode, json: result } = await host.apply(manifest(crashing('web', { ExecStartPre }), 'v2\n'));

  const [, copy] = /that version is kept as (\S+)/.exec(messages(result).join('\n'));
  expect([exitCode, await host.read('/etc/web.conf'), await host.read(copy)]).toEqual([3, 'v1\n', 'mine\n']);
});

test('nothing is taken over if there is no room for the original', async ({ host }) => {
  await host.sh(`mkdir -p /var/lib/sysinit; mount -t tmpfs -o size=256k,mode=755 tmpfs /var/lib/sysinit
    head -c 1M /dev/urandom >/etc/big`);
  const before = await describeFiles(host, '/etc/big');

  const { exitCode, stderr } = await host.apply({ files: { '/etc/big': { content: '' } } }, '--adopt');

  expect([exitCode, await describeFiles(host, '/etc/big')]).toEqual([1, before]);
  expect(stderr).toContain(`cannot write ${STATE}/default/content: no space left on device; nothing was changed`);
});
