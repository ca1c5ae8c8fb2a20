import { lstatSync, rmdirSync, unlinkSync } from 'node:fs';
import { posix } from 'node:path';
import { diagnosticFrom, digestOf, SysinitError, type Write } from '../../../reconciler/index.js';
import type { Purpose } from './attributes.js';
import { describeFsError, hintForDisk } from './errors.js';
import type { Folders } from './folders.js';

export const TEMPORARY_SUFFIX = '.sysinit-tmp';

export interface FileWrite extends Pick<Write, 'path' | 'entry'> {
  /** The file that has the bytes of an entry which is only a digest. */
  source?: string;
  /** The file whose ACL, extended attributes and SELinux label the new one gets, if it exists. */
  attributes?: { from: string; purpose: Purpose };
  /** `save` keeps the file that goes, unless there is a backup already. `restore` puts that back, if it is as wanted. */
  backup?: { use: 'save' | 'restore'; folder: string };
  /** What errors call it, where its own name must not be shown. */
  shownAs?: string;
}

/** A write whose folder is open. */
export interface LocatedWrite extends FileWrite {
  temporary: string;
  final: string;
  /** `path` with no link among its folders. */
  realPath: string;
}

/** The temporary name follows from the path, so that the next write or removal clears up after a killed one. */
export function locate(folders: Folders, write: FileWrite): LocatedWrite[] {
  const folder = folders.open(posix.dirname(write.path), write.entry !== null);
  const name = posix.basename(write.path);
  const temporary = `.${digestOf(name).slice(0, 16)}${TEMPORARY_SUFFIX}`;
  if (!folder) return [];
  const { handle, path } = folder;
  return [
    { ...write, temporary: `${handle}/${temporary}`, final: `${handle}/${name}`, realPath: posix.join(path, name) },
  ];
}

/** It fails for a folder that is not empty. A read-only disk refuses even to remove what is not there. */
export function remove(path: string): void {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) rmdirSync(path);
  else if (stats) unlinkSync(path);
}

export function blame<Result>(write: FileWrite, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw faultOf(write, error);
  }
}

export function faultOf({ path, entry, shownAs = path }: FileWrite, error: unknown): SysinitError {
  const hint = hintForDisk(error) ?? diagnosticFrom(error).hint;
  return new SysinitError(`cannot ${entry ? 'write' : 'remove'} ${shownAs}: ${describeFsError(error)}`, {
    hint,
    cause: error,
  });
}
