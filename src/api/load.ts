import { existsSync } from 'node:fs';
import { execaSync } from 'execa';
import { hasErrors, SysinitError } from '../../reconciler/index.js';
import { buildFilePath, isSingleExecutable } from '../host/build-files.js';
import type { LoadedManifests, LoadOptions } from '../manifest/load/manifests.js';
import { ManifestError } from './errors.js';
import { LOAD_FLAG } from './load-flag.js';

export type Manifests = Omit<LoadedManifests, 'excerptAt'>;

/**
 * Loads manifests before it returns, so that a constructor can. The loader waits for things, such as
 * decryption, that Node has no blocking form of, so it runs in a child. `input` is what the path `-` reads.
 */
export function loadManifestsSync(options: LoadOptions, input = ''): Manifests {
  const script = isSingleExecutable() ? LOAD_FLAG : buildFilePath('load-process.js');
  const { failed, stdout, stderr, shortMessage } = execaSync(process.execPath, [script], {
    // The caller's flags may start a debugger, or load code that prints.
    env: { SYSINIT_LOAD_OPTIONS: JSON.stringify(options), NODE_OPTIONS: undefined },
    input,
    maxBuffer: 2 ** 29,
    reject: false,
  });
  if (failed) throw new SysinitError(`the manifests could not be loaded: ${stderr || shortMessage}`);
  const loaded = JSON.parse(stdout) as Manifests;
  if (hasErrors(loaded.diagnostics)) throw new ManifestError(loaded.diagnostics);
  return loaded;
}

export function requireFile(path: unknown): asserts path is string {
  if (typeof path !== 'string')
    throw new ManifestError([{ severity: 'error', message: 'a path must be a string, and options come after it' }]);
  if (!existsSync(path)) throw new ManifestError([{ severity: 'error', message: `${path} does not exist` }], 'ENOENT');
}
