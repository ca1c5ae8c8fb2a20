import {
  closeSync,
  fchmodSync,
  fchownSync,
  fsync,
  lstatSync,
  openSync,
  renameSync,
  rmdirSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { posix } from 'node:path';
import { promisify } from 'node:util';
import { bytesOf, diagnosticFrom, digestOf, type Entry, SysinitError, type Write } from '../../../reconciler/index.js';
import { describeFsError, hasErrno } from './errors.js';
import { Folders } from './folders.js';

export const TEMPORARY_SUFFIX = '.sysinit-tmp';

const flush = promisify(fsync);
const FLUSHED_AT_ONCE = 64;

interface Pending extends Write {
  temporary: string;
  final: string;
}

/** Makes every new file under a hidden name and flushes it before any is renamed, so a full disk changes nothing. */
export async function writeAll(writes: Write[], root?: string): Promise<void> {
  const folders = new Folders(root);
  const pending: Pending[] = [];
  try {
    for (const write of writes) pending.push(...blame(write, () => locate(folders, write)));
    for (let start = 0; start < pending.length; start += FLUSHED_AT_ONCE) {
      const prepared = await Promise.allSettled(pending.slice(start, start + FLUSHED_AT_ONCE).map(prepare));
      for (const result of prepared) if (result.status === 'rejected') throw result.reason;
    }
    for (const write of pending)
      blame(write, () => (write.entry ? renameSync(write.temporary, write.final) : remove(write.final)));
    // Some file systems cannot flush a folder, and one that we may only pass through has not changed.
    await Promise.allSettled(folders.all().map(({ descriptor }) => flush(descriptor)));
    for (const folder of writes.flatMap((write) => write.removeIfEmpty ?? [])) removeIfEmpty(folders, folder);
  } catch (error) {
    for (const { temporary } of pending) ignoreFailure(() => remove(temporary));
    throw error;
  } finally {
    folders.close();
  }
}

/** Removes the temporary files of `paths`, and those of `emptied` that are empty. */
export function sweep(paths: string[], emptied: string[], root?: string): void {
  const folders = new Folders(root);
  for (const path of paths)
    ignoreFailure(() => locate(folders, { path, entry: null }).forEach(({ temporary }) => remove(temporary)));
  for (const folder of emptied) removeIfEmpty(folders, folder);
  folders.close();
}

/** The temporary name follows from the path, so that the next write or removal clears up after a killed one. */
function locate(folders: Folders, write: Write): Pending[] {
  const folder = folders.open(posix.dirname(write.path), write.entry !== null);
  const name = posix.basename(write.path);
  const temporary = `.${digestOf(name).slice(0, 16)}${TEMPORARY_SUFFIX}`;
  return folder ? [{ ...write, temporary: `${folder.handle}/${temporary}`, final: `${folder.handle}/${name}` }] : [];
}

async function prepare(write: Pending): Promise<void> {
  try {
    remove(write.temporary);
    if (write.entry) await create(write.temporary, write.entry);
  } catch (error) {
    throw faultOf(write, error);
  }
}

async function create(path: string, entry: Entry): Promise<void> {
  if (entry.kind === 'link') return symlinkSync(entry.target, path);
  if (entry.kind !== 'file') throw new SysinitError('only files and links can be written');
  // Nobody else can open it until it has its owner and its mode.
  const descriptor = openSync(path, 'wx', 0o600 & entry.mode);
  try {
    writeFileSync(descriptor, bytesOf(entry));
    if (entry.uid !== undefined || entry.gid !== undefined) fchownSync(descriptor, entry.uid ?? -1, entry.gid ?? -1);
    fchmodSync(descriptor, entry.mode);
    await flush(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** A read-only disk refuses even to remove what is not there. */
function remove(path: string): void {
  if (lstatSync(path, { throwIfNoEntry: false })) unlinkSync(path);
}

function removeIfEmpty(folders: Folders, path: string): void {
  ignoreFailure(() => {
    const parent = folders.open(posix.dirname(path), false);
    if (parent) rmdirSync(`${parent.handle}/${posix.basename(path)}`);
  });
}

function ignoreFailure(tidyUp: () => void): void {
  try {
    tidyUp();
  } catch {
    // What is left does no harm.
  }
}

function blame<Result>(write: Write, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw faultOf(write, error);
  }
}

function faultOf({ path, entry }: Write, error: unknown): SysinitError {
  const hint = hasErrno(error, 'ENOSPC', 'EDQUOT')
    ? 'make room on that disk'
    : hasErrno(error, 'EROFS')
      ? 'mount that disk for writing'
      : diagnosticFrom(error).hint;
  return new SysinitError(`cannot ${entry ? 'write' : 'remove'} ${path}: ${describeFsError(error)}`, {
    hint,
    cause: error,
  });
}
