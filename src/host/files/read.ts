import { isUtf8 } from 'node:buffer';
import {
  type Dirent,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { posix } from 'node:path';
import { type Entry, type FileEntry, foldersAbove, hasSuffix, SysinitError } from '../../../reconciler/index.js';
import { digestOfFile } from './digest.js';
import { describeFsError, isAbsent, isDenied } from './errors.js';
import { onDisk } from './root.js';

// No file of the manifests is larger, so a larger one is only ever compared and copied.
const LARGEST_IN_MEMORY = 16 * 1024 * 1024;
const UNIT_FOLDER = /\.(d|wants|requires|upholds)$/;

/** Every unit file, drop-in and link in the folders of a search path. */
export function readUnitTree(searchPath: string[], root?: string): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  const add = (path: string, actual: string, followed: boolean): void => {
    const entry = readEntry(actual);
    if (entry)
      entries.set(
        path,
        followed && entry.kind === 'link' ? { ...entry, content: contentBehind(onDisk(root, path)) } : entry,
      );
  };
  for (const [folder, actual] of distinctFolders(searchPath, root)) {
    for (const { name } of listFolder(actual)) {
      if (hasSuffix(name)) add(`${folder}/${name}`, `${actual}/${name}`, true);
      if (!UNIT_FOLDER.test(name)) continue;
      const inner = onDisk(root, `${folder}/${name}`);
      for (const child of listFolder(inner))
        add(`${folder}/${name}/${child.name}`, `${inner}/${child.name}`, name.endsWith('.d'));
    }
  }
  return entries;
}

/** What is at each path. A link to a folder that holds one of the others has its real path as its target. */
export function readPaths(paths: string[], root?: string): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  const parents = new Set(paths.map((path) => posix.dirname(path)));
  for (const path of paths) {
    const entry = parents.has(path)
      ? readFolder(path, root)
      : readEntry(`${onDisk(root, posix.dirname(path))}/${posix.basename(path)}`);
    if (entry) entries.set(path, entry);
  }
  return entries;
}

/** /lib and /usr/lib are often one folder. */
function distinctFolders(searchPath: string[], root?: string): [folder: string, actual: string][] {
  const seen = new Map<string, string>();
  for (const folder of searchPath) {
    const actual = attempt(folder, () => realpathSync.native(onDisk(root, folder)));
    if (actual !== undefined && !seen.has(actual)) seen.set(actual, folder);
  }
  return [...seen].map(([actual, folder]) => [folder, actual]);
}

function listFolder(path: string): Dirent[] {
  const children = attempt(path, () => readdirSync(path, { withFileTypes: true })) ?? [];
  return children.filter(({ name }) => !name.startsWith('.'));
}

function readFolder(path: string, root?: string): Entry | undefined {
  const actual = onDisk(root, path);
  const read = (): Entry => {
    if (!statSync(actual).isDirectory()) return { kind: 'special' };
    const isClosed = (folder: string): boolean => !(statSync(onDisk(root, folder)).mode & 0o001);
    if (!lstatSync(`${onDisk(root, posix.dirname(path))}/${posix.basename(path)}`).isSymbolicLink())
      return { kind: 'folder', closed: isClosed(path) };
    const target = root === undefined ? realpathSync.native(path) : actual.slice(root.length);
    return { kind: 'link', target, closed: [target, ...foldersAbove(target)].some(isClosed) };
  };
  return attempt(actual, read, { kind: 'folder', closed: true });
}

export function readEntry(path: string): Entry | undefined {
  const hidden: FileEntry = { kind: 'file', content: '', mode: 0, unreadable: true };
  const stats = attempt<Stats | 'denied' | undefined>(path, () => lstatSync(path, { throwIfNoEntry: false }), 'denied');
  if (stats === undefined || stats === 'denied') return stats && hidden;
  const { uid, gid } = stats;
  if (stats.isSymbolicLink())
    return attempt(path, (): Entry => ({ kind: 'link', target: readlinkSync(path), uid, gid }));
  if (!stats.isFile()) return { kind: stats.isDirectory() ? 'folder' : 'special' };
  const file = {
    kind: 'file',
    mode: stats.mode & 0o7777,
    uid,
    gid,
    changedAt: stats.ctimeMs,
  } as const;
  const read = (): FileEntry => {
    if (stats.size > LARGEST_IN_MEMORY) return { ...file, content: '', digest: digestOfFile(path) };
    const bytes = readFileSync(path);
    return isUtf8(bytes)
      ? { ...file, content: bytes.toString() }
      : { ...file, content: bytes.toString('base64'), base64: true };
  };
  return attempt(path, read, { ...hidden, ...file });
}

function contentBehind(path: string): string | undefined {
  return attempt(path, () => (statSync(path).isFile() ? readFileSync(path, 'utf8') : undefined), '');
}

/** Undefined if the path is not there. Any other fault must not be read as "absent". */
function attempt<Result>(path: string, read: () => Result, whenDenied?: Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    if (isDenied(error) && whenDenied !== undefined) return whenDenied;
    throw new SysinitError(`cannot read ${path}: ${describeFsError(error)}`, { cause: error });
  }
}
