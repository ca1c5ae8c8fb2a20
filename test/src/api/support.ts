import { copyFileSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { afterAll, beforeAll } from 'vitest';

export const PROJECT = fileURLToPath(new URL('../../..', import.meta.url));

const CONFIG = `
services:
  - front:
      unit_config: { name: shop-front, exec_start: /bin/sleep 1000, Type: simple }
  - indexer:
      unit_config: { name: indexer, exec_start: /bin/true }
      command_config: { manage_as_user: true }
units:
  queue@.service:
    Service: { ExecStart: /bin/sleep 1000 }
    instances: [mail, "a:b", 'c\\x2dd']
`;

/** A folder for one test file, with config.yaml and a build of its own: the hosts of other tests have dist/ mounted. */
export function builtPackage(...flags: string[]) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'sysinit-package-')));
  beforeAll(async () => {
    copyFileSync(join(PROJECT, 'package.json'), join(folder, 'package.json'));
    await execa(process.execPath, ['scripts/build.js', '--into', folder, ...flags], { cwd: PROJECT });
    writeFileSync(join(folder, 'config.yaml'), CONFIG);
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
