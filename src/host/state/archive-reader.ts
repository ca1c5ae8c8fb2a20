import { existsSync } from 'node:fs';
import { type ArchiveDrift, archiveId, type Entry, mountsAlong, SysinitError } from '../../../reconciler/index.js';
import { compareFolder } from '../archive/folder.js';
import { describeFsError, isDenied } from '../files/errors.js';
import { mountsBelow } from '../files/mounts.js';
import { inodeAt, readPaths } from '../files/read.js';
import { realNameOf } from '../files/root.js';
import type { ScopeContext } from '../scope-context.js';
import { ArchiveRecords, recordFor, remnantFor } from './archive-records.js';

/** What is at each path, with the archive of each folder that we unpacked. */
export function readPathsWithArchives(context: ScopeContext, paths: string[]): Map<string, Entry> {
  const entries = readPaths(paths, context.root);
  const folders = [...entries].flatMap(([path, entry]) =>
    entry.kind === 'folder' && entry.inode ? { path, entry } : [],
  );
  const recordsOf = folders.length > 0 ? new ArchiveRecords(context).finder() : (): [] => [];
  for (const { path, entry } of folders) {
    const records = recordsOf(realNameOf(context.root, path));
    const inode = (): string => entry.inode ?? '';
    const record = recordFor(records, inode);
    if (record) entry.archive = record.archive;
    else if (remnantFor(records, inode)) entry.isRemnant = true;
  }
  return entries;
}

/** Returns a function that names the archive of the folder at a real path, if we unpacked it. */
export function archiveFinder(context: ScopeContext): (folder: string) => string | undefined {
  const recordsOf = new ArchiveRecords(context).finder();
  return (folder) =>
    archiveId({ kind: 'folder', archive: recordFor(recordsOf(folder), () => inodeAt(folder))?.archive });
}

export function compareArchive(context: ScopeContext, path: string): ArchiveDrift | undefined {
  const [records, realPath] = [new ArchiveRecords(context), realNameOf(context.root, path)];
  const at = (context.root ?? '') + realPath;
  try {
    const record = recordFor(records.finder()(realPath), () => inodeAt(at));
    return record && compareFolder(at, path, records.read(record, inodeAt(at)));
  } catch (error) {
    if (isDenied(error)) return undefined;
    throw error instanceof SysinitError
      ? error
      : new SysinitError(`cannot read ${path}: ${describeFsError(error)}`, { cause: error });
  }
}

/** For each unpacked folder among the paths that has something mounted in it, the units of those mounts. */
export function findMountsIn(context: ScopeContext, paths: string[]): Map<string, string[]> {
  const folders = [...readPathsWithArchives(context, paths.filter(isFolder))].filter(([, entry]) => archiveId(entry));
  const unitsIn = (folder: string): string[] =>
    mountsBelow(folder).flatMap((name) => mountsAlong(`${folder}/${name}`).slice(-1));
  return new Map(folders.map(([path]) => [path, unitsIn(path)] as const).filter(([, units]) => units.length > 0));
}

function isFolder(path: string): boolean {
  return existsSync(`${path}/.`);
}
