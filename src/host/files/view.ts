import { lstatSync, readdirSync, readlinkSync } from 'node:fs';
import { posix } from 'node:path';
import { append, archiveId, contentDigest, type Entry, foldersAbove, type Write } from '../../../reconciler/index.js';
import { digestOfFile } from './digest.js';
import { isAbsent, isDenied } from './errors.js';
import { MOST_LINKS } from './root.js';

export interface Inode {
  kind: Entry['kind'];
  mode: number;
  changedAt: number;
  /** Of a link. */
  target?: string;
  /** Of a file. Undefined if it has gone meanwhile. */
  digest?: () => string | undefined;
  /** Stands for all that is in an unpacked folder, which is never read. */
  archive?: string;
}

/** A file system, for reading. It takes paths with no link among their folders. */
export interface FileView {
  at(path: string): Inode | undefined;
  namesIn(folder: string): string[];
}

export interface Resolved {
  realPath: string;
  inode?: Inode;
  /** The folders and links on the way. */
  passed: Inode[];
}

/** Follows every link. A path that leads into an unpacked folder has that folder's inode. */
export function resolve(view: FileView, path: string): Resolved {
  const [pending, passed] = [path.split('/').filter(Boolean), [] as Inode[]];
  let [realPath, inode, links] = ['/', view.at('/'), 0];
  while (inode?.kind === 'folder' && !inode.archive && pending.length > 0) {
    passed.push(inode);
    const next = posix.join(realPath, pending.shift() ?? '');
    const found = view.at(next);
    if (found?.target === undefined || ++links > MOST_LINKS) {
      [realPath, inode] = [next, found?.target === undefined ? found : undefined];
      continue;
    }
    passed.push(found);
    pending.unshift(...found.target.split('/').filter(Boolean));
    if (found.target.startsWith('/')) [realPath, inode] = ['/', view.at('/')];
  }
  const isReached = pending.length === 0 || inode?.archive !== undefined;
  return { realPath: posix.join(realPath, ...pending), inode: isReached ? inode : undefined, passed };
}

/** This machine's files. Each is read once, so a view is for one look. */
export function diskView(archiveAt: (folder: string) => string | undefined): FileView {
  const known = new Map<string, Inode | undefined>();
  const read = (path: string): Inode => {
    const stats = lstatSync(path);
    const common = { mode: stats.mode, changedAt: stats.ctimeMs };
    if (stats.isSymbolicLink()) return { ...common, kind: 'link', target: readlinkSync(path) };
    if (stats.isDirectory()) return { ...common, kind: 'folder', archive: archiveAt(path) };
    if (!stats.isFile()) return { ...common, kind: 'special' };
    let digest: string | undefined;
    return { ...common, kind: 'file', digest: () => (digest ??= ifPresent(() => digestOfFile(path))) };
  };
  return {
    at(path) {
      if (!known.has(path))
        known.set(
          path,
          ifPresent(() => read(path)),
        );
      return known.get(path);
    },
    namesIn: (folder) => ifPresent(() => readdirSync(folder)) ?? [],
  };
}

/** A view as it is before some writes, and as it will be after them. */
export function viewsAround(base: FileView, writes: Write[]): [before: FileView, after: FileView] {
  const written = new Map(writes.map(({ path, entry }) => [realNameIn(base, path), entry]));
  const children = new Map<string, string[]>();
  for (const [path, entry] of written) {
    for (const own of entry ? [path, ...foldersAbove(path)] : [])
      append(children, posix.dirname(own), posix.basename(own));
  }
  const before = (path: string): Inode | undefined => {
    const inode = base.at(path);
    // Its members are about to be repaired, so it is not what its archive has.
    return inode?.archive && children.has(path) ? { ...inode, archive: 'altered', changedAt: Infinity } : inode;
  };
  const after = (path: string): Inode | undefined => {
    const entry = written.get(path);
    if (entry !== undefined) return entry ? inodeOf(entry) : undefined;
    return base.at(path) ?? (children.has(path) ? inodeOf({ kind: 'folder' }) : undefined);
  };
  const namesIn = (folder: string): string[] => [
    ...new Set([...(base.at(folder)?.kind === 'folder' ? base.namesIn(folder) : []), ...(children.get(folder) ?? [])]),
  ];
  return [
    { ...base, at: before },
    { at: after, namesIn },
  ];
}

export function inodeOf(entry: Entry): Inode {
  return {
    kind: entry.kind,
    mode: ('mode' in entry ? entry.mode : undefined) ?? 0o755,
    changedAt: 0,
    target: entry.kind === 'link' ? entry.target : undefined,
    digest: entry.kind === 'file' ? (): string => contentDigest(entry) : undefined,
    archive: archiveId(entry),
  };
}

function realNameIn(view: FileView, path: string): string {
  try {
    return posix.join(resolve(view, posix.dirname(path)).realPath, posix.basename(path));
  } catch (error) {
    if (isDenied(error)) return path;
    throw error;
  }
}

function ifPresent<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}
