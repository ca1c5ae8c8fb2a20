// Stores the bytecode of the functions that applying and planning the manifests in the first argument runs, and of what
// loading the packages in the others does. That of all functions would take longer to load than it saves.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildFilePath } from '../host/build-files.js';
import { createBytecode, loadBundle, runBundled } from './bundles.js';

const [manifests = '', ...packages] = process.argv.slice(2);
const root = mkdtempSync(join(tmpdir(), 'sysinit-'));
for (const command of ['plan', 'apply', 'apply', 'plan'])
  await runBundled('sysinit', [command, '--root', root, '--file', manifests]);
rmSync(root, { recursive: true });
for (const name of packages) loadBundle(`packages/${name}`);
for (const [name, bytecode] of createBytecode()) writeFileSync(buildFilePath(name), bytecode);
// The commands fail on a system that is not Linux, and have then compiled less.
process.exitCode = 0;
