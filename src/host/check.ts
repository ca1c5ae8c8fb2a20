import { closeSync, copyFileSync, fchmodSync, fchownSync, openSync, statSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import {
  bytesOf,
  type CheckFault,
  type FileEntry,
  fillIn,
  formatTimespan,
  SEARCH_PATH,
  type StagedFile,
} from '../../reconciler/index.js';
import { isDenied } from './files/errors.js';
import { describeEnding, runProgram } from './process/program.js';
import { inScratch } from './scratch.js';

// As systemd's own, so that a bare name such as nginx is found under any PATH.
const searchPath = (): string => [process.env.PATH ?? [], SEARCH_PATH].flat().join(':');

/** A program that the caller may not even see is taken to be there. */
export function hasProgram(name: string): boolean {
  const paths = name.includes('/')
    ? [name]
    : searchPath()
        .split(':')
        .map((folder) => join(folder, name));
  return paths.some((path) => {
    try {
      const stats = statSync(resolve('/', path));
      return stats.isFile() && (stats.mode & 0o111) !== 0;
    } catch (error) {
      return isDenied(error) && name.includes('/');
    }
  });
}

/** With `staged`, `%s` is a copy of that file, with its name, mode and owner, in a folder that nobody else can enter. */
export function runCheck(
  command: string[],
  timeout: number,
  staged?: StagedFile & { source: string },
): Promise<CheckFault | undefined> {
  if (!staged) return run(command, timeout);
  return inScratch(`check ${staged.path}`, async (folder) => {
    const copy = join(folder, basename(staged.path));
    writeCopy(copy, staged.entry, staged.source);
    const words = command.map((word) => fillIn(word, 's', copy));
    const fault = await run(words, timeout);
    return fault && { ...fault, output: fault.output.map((line) => line.replaceAll(copy, () => staged.path)) };
  });
}

/** `source` has the bytes of an entry that is only a digest. */
function writeCopy(path: string, entry: FileEntry, source: string): void {
  if (entry.digest) copyFileSync(source, path);
  const descriptor = openSync(path, 'a', 0o600);
  try {
    writeFileSync(descriptor, bytesOf(entry));
    fchownSync(descriptor, entry.uid ?? -1, entry.gid ?? -1);
    fchmodSync(descriptor, entry.mode);
  } finally {
    closeSync(descriptor);
  }
}

async function run(words: string[], timeout: number): Promise<CheckFault | undefined> {
  const signal = AbortSignal.timeout(Math.min(Math.ceil(timeout), 2 ** 31 - 1));
  const ended = await runProgram(words, { signal, private: true, env: { PATH: searchPath() } });
  if (ended.ok) return undefined;
  const answer = signal.aborted
    ? `${words[0]} did not end within ${formatTimespan(timeout)}`
    : describeEnding(words, ended);
  return { answer, output: `${ended.stdout}\n${ended.stderr}`.split('\n').filter(Boolean) };
}
