import { digestOf } from '../util/digest.js';

/** What is at a path. */
export type Entry = FileEntry | LinkEntry | FolderEntry | { kind: 'special' };

export interface Ownership {
  /** Absent means whoever writes it. */
  uid?: number;
  gid?: number;
  /** The names of the accounts that the same apply makes. Their ids are `UNKNOWN_ID` until it has. */
  newOwner?: { user?: string; group?: string };
}

export const UNKNOWN_ID = -1;

export interface FileContent {
  content: string;
  /** Set where the bytes are not UTF-8 text. */
  base64?: boolean;
  /** Set where the bytes are too many to hold in memory. `content` is then empty, and they are only ever streamed. */
  digest?: string;
}

export interface FileEntry extends FileContent, Ownership {
  kind: 'file';
  mode: number;
  /** We may not read it, and `content` is empty. */
  unreadable?: boolean;
  changedAt?: number;
}

export interface LinkEntry extends Ownership {
  kind: 'link';
  target: string;
  /** The text of the unit file or drop-in that it leads to. */
  content?: string;
  /** Set where it stands for a folder above another path: that folder, with no link in its path. */
  realPath?: string;
  /** That folder keeps other users out. */
  closed?: boolean;
  changedAt?: number;
}

export interface FolderEntry extends Ownership {
  kind: 'folder';
  /** Absent if we may not look at it. */
  mode?: number;
  /** Other users may not enter it. */
  closed?: boolean;
  /** A folder that was moved aside is found again by it. */
  inode?: string;
  /** Set for a folder that we unpack. Its owner is that of all its members. */
  archive?: Archive;
  /** Some member is not as it was unpacked. Only a plan that has compared them sets this. */
  isAltered?: boolean;
  /** It is what a prune has left of an archive of ours, and holds only what others had added or edited. */
  isRemnant?: boolean;
  changedAt?: number;
}

export interface Archive {
  sha256: string;
  /** How many leading folders are taken off each member's name. */
  strip: number;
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

/** It is in a folder that we may not enter. Not even whether it exists is known. */
export function isHidden(entry: Entry): boolean {
  if (entry.kind === 'folder') return entry.mode === undefined;
  return entry.kind === 'file' && entry.unreadable === true && entry.uid === undefined;
}

// The state is stored several times in one apply, and its contents must not be hashed each time.
const digests = new WeakMap<FileContent, string>();

export function contentDigest(file: FileContent): string {
  const digest = file.digest ?? digests.get(file) ?? digestOf(file.base64 ? bytesOf(file) : file.content);
  digests.set(file, digest);
  return digest;
}

/** A digest of what makes an entry the one that we wrote, whatever its mode and owner. */
export function entryDigest(entry: Entry): string {
  if (entry.kind === 'file') return contentDigest(entry);
  if (entry.kind === 'link') return digestOf(`\0link ${entry.target}`);
  return digestOf(`\0${entry.kind} ${archiveId(entry) ?? ''}`);
}

/** The same for two folders that were unpacked alike. Undefined for any other entry. */
export function archiveId(entry: Entry | null | undefined): string | undefined {
  return entry?.kind === 'folder' && entry.archive ? `${entry.archive.sha256}-${entry.archive.strip}` : undefined;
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
  if (live.kind === 'folder' && wanted.kind === 'folder')
    return hasAccessOf(live, wanted) && archiveId(live) === archiveId(wanted) && live.isAltered === wanted.isAltered;
  return live.kind === 'file' && wanted.kind === 'file' && hasAccessOf(live, wanted) && hasContentOf(live, wanted);
}

function hasAccessOf(live: FileEntry | FolderEntry, { mode, uid, gid }: FileEntry | FolderEntry): boolean {
  return live.mode === mode && (uid ?? live.uid) === live.uid && (gid ?? live.gid) === live.gid;
}
