import { createHash } from 'node:crypto';
import { Script } from 'node:vm';
import { buildFilePath, readBuildFile } from '../host/build-files.js';
import type { runCommandLine } from './program.js';

type Exports = Record<string | symbol, unknown>;

const loaded = new Map<string, { script: Script; bytecodeName: string; exports: Exports }>();

/** Runs the command line from its bundle. */
export function runBundled(name: string, args: string[]): Promise<void> {
  const bundle = name === 'sysinit' && args[0] === 'apply' ? 'apply' : 'cli';
  return (loadBundle(bundle).runCommandLine as typeof runCommandLine)(name, args);
}

/** It takes the bytecode that the build made, if there is any: compiling would double the time of a no-op. */
export function loadBundle(name: string): Exports {
  const known = loaded.get(name);
  if (known) return known.exports;
  const bytes = readBuildFile(`${name}.cjs`);
  if (!bytes) throw new Error(`${buildFilePath(`${name}.cjs`)} is missing; install sysinit again`);
  // V8 compares only the length of the source and its own version, and not the patches that Node adds to it.
  const digest = createHash('sha256').update(bytes).digest('hex').slice(0, 32);
  const bytecodeName = `${name}-${digest}-${process.version}-${process.arch}.bytecode`;
  // The build leaves only ASCII in it, which V8 holds in half the memory.
  const source = `(function (require, module, exports, importMetaUrl) {${bytes.toString('latin1')}\n})`;
  const script = new Script(source, { filename: `sysinit/${name}.cjs`, cachedData: readBuildFile(bytecodeName) });
  const module = { exports: {} };
  (script.runInThisContext() as (...parameters: unknown[]) => void)(
    requireLazily,
    module,
    module.exports,
    import.meta.url,
  );
  loaded.set(name, { script, bytecodeName, exports: module.exports });
  return module.exports;
}

/** The bytecode of the functions that have run so far, by the name of its file. */
export function createBytecode(): [name: string, bytecode: Buffer][] {
  return [...loaded.values()].map(({ script, bytecodeName }) => [bytecodeName, script.createCachedData()]);
}

/** Each large package has a bundle of its own, which is loaded when one of its exports is first used. */
function requireLazily(name: string): unknown {
  return (
    process.getBuiltinModule(name) ?? new Proxy({}, { get: (_target, key) => loadBundle(`packages/${name}`)[key] })
  );
}
