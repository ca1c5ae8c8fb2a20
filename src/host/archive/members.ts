import { constants } from 'node:fs';
import { digestOfStream } from '../files/digest.js';
import { linkTarget } from '../files/root.js';
import { type Visit, withOpen } from '../files/tree.js';

/** What was unpacked, by each name below the folder. Times are in seconds. */
export type Members = Map<string, Member>;

export type Member =
  | { kind: 'file'; mode: number; size: number; modifiedAt: number; digest: string }
  | { kind: 'folder'; mode: number }
  | { kind: 'link'; target: string };

/**
 * Whether a path still holds its member, whatever its mode and owner. A file is read only if its time is not the
 * archive's, or if its inode has changed since `checkedAt`.
 */
export function isIntact({ at, stats }: Visit, member: Member, checkedAt: number): boolean {
  if (member.kind === 'folder') return stats.isDirectory();
  if (member.kind === 'link') return stats.isSymbolicLink() && linkTarget(at) === member.target;
  if (!stats.isFile() || stats.size !== member.size) return false;
  if (stats.mtimeMs === member.modifiedAt * 1000 && stats.ctimeMs <= checkedAt) return true;
  return withOpen(at, constants.O_NONBLOCK, (descriptor) => digestOfStream(descriptor)) === member.digest;
}
