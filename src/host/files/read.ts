import { isUtf8 } from 'node:buffer';
import {
  type Dirent,
  lstatSync,
  opendirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { posix } from 'node:path';
import {
  type Entry,
  type FileEntry,
  foldersAbove,
  hasSuffix,
  isQuadletPath,
  SysinitError,
  type UnitLayout,
} from '../../../reconciler/index.js';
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

/** Every Quadlet file and drop-in in Podman's folders, and below them. */
export function readQuadlets(layout: UnitLayout, root?: string): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  const seen = new Set<string>();
  const walk = (folder: string): void => {
    const actual = attempt(folder, () => realpathSync.native(onDisk(root, folder)), '');
    if (!actual || seen.has(actual)) return;
    seen.add(actual);
    for (const child of listFolder(actual, [])) {
      const path = `${folder}/${child.name}`;
      const entry = isQuadletPath(layout, path) ? readEntry(`${actual}/${child.name}`) : undefined;
      if (entry && entry.kind !== 'folder')
        entries.set(path, entry.kind === 'link' ? { ...entry, content: contentBehind(onDisk(root, path)) } : entry);
      // These hold the files of all users, and of one.
      else if (!child.isFile() && !/^\/etc\/containers\/systemd\/users(\/\d+)?$/.test(path)) walk(path);
    }
  };
  layout.quadletPath.forEach(walk);
  return entries;
}

/** What is at each path. A link to a folder that holds one of the others has its real path too. */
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

/** It stops after `most` names, since a folder of data may have millions. Undefined if we may not list it. */
export function readNames(path: string, most: number, root?: string): string[] | undefined {
  const read = (): string[] => {
    const [folder, names] = [opendirSync(onDisk(root, path)), [] as string[]];
    try {
      for (let next; names.length < most && (next = folder.readSync());) names.push(next.name);
      return names;
    } finally {
      folder.closeSync();
    }
  };
  const names = attempt<string[] | 'denied'>(path, read, 'denied') ?? [];
  return names === 'denied' ? undefined : names;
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

function listFolder(path: string, whenDenied?: Dirent[]): Dirent[] {
  const children = attempt(path, () => readdirSync(path, { withFileTypes: true }), whenDenied) ?? [];
  return children.filter(({ name }) => !name.startsWith('.'));
}

function readFolder(path: string, root?: string): Entry | undefined {
  const actual = onDisk(root, path);
  const read = (): Entry | undefined => {
    if (!statSync(actual).isDirectory()) return { kind: 'special' };
    const isClosed = (folder: string): boolean => !(statSync(onDisk(root, folder)).mode & 0o001);
    const own = readEntry(`${onDisk(root, posix.dirname(path))}/${posix.basename(path)}`);
    if (own?.kind !== 'link') return own;
    const realPath = root === undefined ? realpathSync.native(path) : actual.slice(root.length);
    return { ...own, realPath, closed: [realPath, ...foldersAbove(realPath)].some(isClosed) };
  };
  return attempt(actual, read, { kind: 'folder', closed: true });
}

export function readEntry(path: string): Entry | undefined {
  const hidden: FileEntry = { kind: 'file', content: '', mode: 0, unreadable: true };
  const stats = attempt<Stats | 'denied' | undefined>(path, () => lstatSync(path, { throwIfNoEntry: false }), 'denied');
  if (stats === undefined || stats === 'denied') return stats && hidden;
  const { uid, gid, ctimeMs: changedAt } = stats;
  if (stats.isSymbolicLink())
    return attempt(path, (): Entry => ({ kind: 'link', target: readlinkSync(path), uid, gid, changedAt }));
  const mode = stats.mode & 0o7777;
  if (stats.isDirectory())
    return attempt(path, (): Entry => ({
      kind: 'folder',
      mode,
      uid,
      gid,
      closed: !(mode & 0o001),
      inode: inodeAt(path),
      changedAt,
    }));
  if (!stats.isFile()) return { kind: 'special' };
  const file = { kind: 'file', mode, uid, gid, changedAt } as const;
  const read = (): FileEntry => {
    if (stats.size > LARGEST_IN_MEMORY) return { ...file, content: '', digest: digestOfFile(path) };
    // Reading text is one call into Node, and reading bytes is four. What is not UTF-8 comes back as U+FFFD.
    const content = readFileSync(path, 'utf8');
    if (!content.includes('\uFFFD')) return { ...file, content };
    const bytes = readFileSync(path);
    return isUtf8(bytes)
      ? { ...file, content: bytes.toString() }
      : { ...file, content: bytes.toString('base64'), base64: true };
  };
  return attempt(path, read, { ...hidden, ...file });
}

/** As text, since the number may be too large for JSON. */
export function inodeAt(path: string): string {
  return String(lstatSync(path, { bigint: true }).ino);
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
