import { digestOf } from '../util/digest.js';

/** What is at a path. */
export type Entry = FileEntry | LinkEntry | { kind: 'folder' | 'special'; closed?: boolean };

export interface FileContent {
  content: string;
  /** Set where the bytes are not UTF-8 text. */
  base64?: boolean;
  /** Set where the bytes are too many to hold in memory. `content` is then empty, and they are only ever streamed. */
  digest?: string;
}

export interface FileEntry extends FileContent {
  kind: 'file';
  mode: number;
  /** Absent means whoever writes it. */
  uid?: number;
  gid?: number;
  /** We may not read it, and `content` is empty. */
  unreadable?: boolean;
  changedAt?: number;
}

export interface LinkEntry {
  kind: 'link';
  target: string;
  /** The text of the unit file or drop-in that it leads to. */
  content?: string;
  /** It leads to a folder that other users may not enter. A folder has this field too. */
  closed?: boolean;
  uid?: number;
  gid?: number;
}

export const MASK_LINK: LinkEntry = { kind: 'link', target: '/dev/null' };

/** systemd takes an empty unit file for a mask too. */
export function isMask(entry: Entry | null | undefined): boolean {
  if (entry?.kind === 'link') return entry.target === MASK_LINK.target;
  return entry?.kind === 'file' && entry.content === '' && !entry.unreadable && !entry.digest;
}

export function textOf(entry: Entry | null | undefined): string {
  if (entry?.kind === 'link') return entry.content ?? '';
  if (entry?.kind !== 'file') return '';
  return entry.base64 ? bytesOf(entry).toString() : entry.content;
}

export function bytesOf(file: FileContent): Buffer {
  return Buffer.from(file.content, file.base64 ? 'base64' : 'utf8');
}

export function isPrivate(entry: Entry | null | undefined): boolean {
  return entry?.kind === 'file' && (entry.mode & 0o004) === 0;
}

/** A file in a folder that we may not enter. Not even whether it exists is known. */
export function isHidden(entry: Entry): boolean {
  return entry.kind === 'file' && entry.unreadable === true && entry.uid === undefined;
}

// The state is stored several times in one apply, and its contents must not be hashed each time.
const digests = new WeakMap<FileContent, string>();

export function contentDigest(file: FileContent): string {
  const digest = file.digest ?? digests.get(file) ?? digestOf(file.base64 ? bytesOf(file) : file.content);
  digests.set(file, digest);
  return digest;
}

function sameBytes(first: FileContent, second: FileContent): boolean {
  const isComparable = !first.digest && !second.digest && !first.base64 === !second.base64;
  return isComparable ? first.content === second.content : contentDigest(first) === contentDigest(second);
}

/** Whether both are files that are known to have one content, or links with one target. */
export function isSameContent(first: Entry | null | undefined, second: Entry | null | undefined): boolean {
  if (first?.kind === 'link' && second?.kind === 'link') return first.target === second.target;
  if (first?.kind !== 'file' || second?.kind !== 'file') return false;
  return !first.unreadable && !second.unreadable && sameBytes(first, second);
}

/** Whether both are files with one content. A file that we may not read is taken to have it. */
export function hasContentOf(live: Entry | undefined, wanted: Entry | null): boolean {
  return live?.kind === 'file' && wanted?.kind === 'file' && (live.unreadable === true || sameBytes(live, wanted));
}

/** Whether `live` needs no write to be `wanted`. */
export function satisfies(live: Entry | undefined, wanted: Entry | null): boolean {
  if (!live || !wanted) return !live && !wanted;
  if (live.kind === 'link' && wanted.kind === 'link') return live.target === wanted.target;
  if (live.kind !== 'file' || wanted.kind !== 'file') return false;
  const sameOwner = (wanted.uid ?? live.uid) === live.uid && (wanted.gid ?? live.gid) === live.gid;
  return sameOwner && live.mode === wanted.mode && hasContentOf(live, wanted);
}
