/** What is at a path. */
export type Entry = FileEntry | LinkEntry | { kind: 'folder' | 'special' };

export interface FileEntry {
  kind: 'file';
  content: string;
  /** Set where the bytes are not UTF-8 text. */
  base64?: boolean;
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
}

export const MASK_LINK: LinkEntry = { kind: 'link', target: '/dev/null' };

/** systemd takes an empty unit file for a mask too. */
export function isMask(entry: Entry | null | undefined): boolean {
  if (entry?.kind === 'link') return entry.target === MASK_LINK.target;
  return entry?.kind === 'file' && entry.content === '' && !entry.unreadable;
}

export function textOf(entry: Entry | null | undefined): string {
  if (entry?.kind === 'link') return entry.content ?? '';
  if (entry?.kind !== 'file') return '';
  return entry.base64 ? bytesOf(entry).toString() : entry.content;
}

export function bytesOf(file: Pick<FileEntry, 'content' | 'base64'>): Buffer {
  return Buffer.from(file.content, file.base64 ? 'base64' : 'utf8');
}

export function isPrivate(entry: Entry | null | undefined): boolean {
  return entry?.kind === 'file' && (entry.mode & 0o004) === 0;
}

function sameContent(first: FileEntry, second: FileEntry): boolean {
  return !first.base64 === !second.base64 ? first.content === second.content : bytesOf(first).equals(bytesOf(second));
}

/** Whether both are files with one content. A file that we may not read is taken to have it. */
export function hasContentOf(live: Entry | undefined, wanted: Entry | null): boolean {
  return live?.kind === 'file' && wanted?.kind === 'file' && (live.unreadable === true || sameContent(live, wanted));
}

/** Whether `live` needs no write to be `wanted`. */
export function satisfies(live: Entry | undefined, wanted: Entry | null): boolean {
  if (!live || !wanted) return !live && !wanted;
  if (live.kind === 'link' && wanted.kind === 'link') return live.target === wanted.target;
  if (live.kind !== 'file' || wanted.kind !== 'file') return false;
  const sameOwner = (wanted.uid ?? live.uid) === live.uid && (wanted.gid ?? live.gid) === live.gid;
  return sameOwner && live.mode === wanted.mode && hasContentOf(live, wanted);
}
