import { chmodSync, cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';
import { expect, PROJECT } from '../support/index.js';

/** A folder outside the checkout, with a copy of the project in `source`: packing rebuilds, and other tests run the build. */
export function outsideTheCheckout({ withPackages }, onEnd: (remove: () => void) => void = onTestFinished) {
  const folder = mkdtempSync(join(tmpdir(), 'install-'));
  onEnd(() => rmSync(folder, { recursive: true }));
  chmodSync(folder, 0o755);
  const source = join(folder, 'source');
  const filter = (path) => !/^(node_modules|dist|build|\.git|test)$|\.(deb|tgz)$/.test(relative(PROJECT, path));
  cpSync(PROJECT, source, { recursive: true, filter });
  if (withPackages) symlinkSync(`${PROJECT}node_modules`, join(source, 'node_modules'));
  const project = join(folder, 'project');
  mkdirSync(project);
  return { folder, source, project, prefix: join(folder, 'prefix') };
}

/** Without what the `npm test` around us put into the environment about its own project. */
export function npm(cwd, args, options = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?!config_.*(registry|cache|proxy|userconfig))|^NODE_ENV$/i.test(name),
  );
  const env = { ...Object.fromEntries(inherited), npm_config_audit: 'false', npm_config_prefer_offline: 'true' };
  return execa('npm', args, { cwd, env, extendEnv: false, ...options });
}

/** The main job, by an installed command, as a person with sudo, so that the worker's code is needed too. */
export async function expectToDeploy(host, command, project) {
  const path = await host.writeManifest({
    project,
    units: { [project]: { Service: { ExecStart: '/bin/sleep 1000' }, state: 'started' } },
  });
  expect(await host.output([command, 'apply', '-f', path, '--settle', '0'], { user: 'alice' })).toContain(
    'Applied: 1 added',
  );
  expect(await host.property(project, 'ActiveState')).toBe('active');
}
