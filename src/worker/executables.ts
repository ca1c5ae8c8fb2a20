import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { memoized, SysinitError } from '../../reconciler/index.js';
import { buildFilePath, isSingleExecutable } from '../host/build-files.js';
import { digestOfFile } from '../host/files/digest.js';

/** By what `uname -m` says. */
const ARCHITECTURES: Record<string, string | undefined> = { x86_64: 'x64', aarch64: 'arm64' };

export interface Executable {
  digest: string;
  compressed(): Promise<Buffer>;
}

/** The servers of one run share the work of reading it. */
const byPath = new Map<string, Executable>();

/** A single executable on this machine for a server that has no usable Node. Throws if there is none. */
export function findExecutable(destination: string, system: string, machine: string): Executable {
  const arch = system === 'Linux' && Object.hasOwn(ARCHITECTURES, machine) ? ARCHITECTURES[machine] : undefined;
  const lack = `${destination} has no Node 20 or newer on the PATH of a command run over ssh`;
  if (arch === undefined)
    throw new SysinitError(`${lack}, and sysinit has no executable for ${system} ${machine}`, {
      hint: 'install Node there',
    });
  const name = `sysinit-linux-${arch}`;
  const path =
    isSingleExecutable() && process.arch === arch
      ? process.execPath
      : searchedFolders()
          .map((folder) => join(folder, name))
          .find(existsSync);
  if (path === undefined)
    throw new SysinitError(`${lack}, and there is no ${name} here to send to it`, {
      hint: `put ${name} into a folder on your PATH, or install sysinit's .deb or Node there`,
    });
  return memoized(byPath, path, () => {
    let compressed: Promise<Buffer> | undefined;
    const compress = async (): Promise<Buffer> => promisify(gzip)(await readFile(path), { level: 1 });
    return { digest: digestOfFile(path), compressed: () => (compressed ??= compress()) };
  });
}

function searchedFolders(): string[] {
  const own = isSingleExecutable() ? dirname(process.execPath) : buildFilePath('../build');
  return [own, ...(process.env.PATH ?? '').split(delimiter).filter(isAbsolute)];
}
