import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

// A server's Node 20 may be too old to have either.
const sea = (process as Partial<NodeJS.Process>).getBuiltinModule?.('node:sea');

/** Whether this is the single executable, and not the npm package on someone's Node. */
export function isSingleExecutable(): boolean {
  return sea?.isSea() ?? false;
}

/** A file that the build put into `dist/`, or into the single executable. Undefined if there is none. */
export function readBuildFile(name: string): Buffer | undefined {
  if (isSingleExecutable()) return readAsset(name);
  const path = buildFilePath(name);
  return existsSync(path) ? readFileSync(path) : undefined;
}

export function buildFilePath(name: string): string {
  return fileURLToPath(new URL(name, import.meta.url));
}

function readAsset(name: string): Buffer | undefined {
  try {
    return Buffer.from(sea?.getRawAsset(name) as ArrayBuffer);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SINGLE_EXECUTABLE_APPLICATION_ASSET_NOT_FOUND') return undefined;
    throw error;
  }
}
