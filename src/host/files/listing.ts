import { lstatSync, readdirSync, readlinkSync, realpathSync, type Stats, statSync } from 'node:fs';
import { posix } from 'node:path';
import { covers, digestOf, foldersAbove, hasWildcard, type Listing, SysinitError } from '../../../reconciler/index.js';
import { digestOfFile } from './digest.js';
import { describeFsError, isAbsent, isDenied } from './errors.js';
import { TEMPORARY_SUFFIX } from './file-write.js';

const MOST_HOPS = 12;
const OTHERS_READ = 0o004;
const OTHERS_ENTER = 0o001;
// What vim, nano and Emacs keep beside a file while it is open.
const EDITORS_OWN = /^(\..+\.sw[a-p]|\.#.+|#.+#)$/;

/**
 * A digest of each file at or below a watched path, through any links. An item with an empty digest only says
 * where a path leads, so that a file that is yet to be written there can be placed.
 */
export function listWatched(watched: string | undefined): Listing {
  const listing: Listing = { items: [], changedAt: 0, private: false, unreadable: false };
  if (watched === undefined) return listing;
  try {
    for (const path of hasWildcard(watched) ? expand(posix.dirname(watched)) : [watched])
      listing.items.push({ path, realPath: destinationOf(path), digest: '' });
    for (const path of expand(watched)) {
      noteWayTo(listing, path);
      visit(listing, path, []);
    }
  } catch (error) {
    if (!isDenied(error)) throw new SysinitError(`cannot read ${watched}: ${describeFsError(error)}`, { cause: error });
    listing.unreadable = true;
  }
  return listing;
}

function expand(watched: string): string[] {
  if (!hasWildcard(watched)) return [watched];
  const [folder, pattern] = [posix.dirname(watched), posix.basename(watched)];
  return expand(folder).flatMap((parent) => {
    const names = ifPresent(() => readdirSync(parent)) ?? [];
    const matching = names.filter((name) => covers(pattern, name) && !name.endsWith(TEMPORARY_SUFFIX));
    return matching.map((name) => posix.join(parent, name));
  });
}

/** A link on the way that moved is a change, and a closed folder on the way makes all below it private. */
function noteWayTo(listing: Listing, path: string): void {
  const real = destinationOf(path);
  for (const folder of new Set([...foldersAbove(path), ...foldersAbove(real)])) {
    const stats = ifPresent(() => lstatSync(folder));
    if (stats?.isSymbolicLink()) touch(listing, stats);
    else if (stats && !(stats.mode & OTHERS_ENTER)) listing.private = true;
  }
}

function visit(listing: Listing, path: string, ancestors: string[]): void {
  const own = ifPresent(() => lstatSync(path));
  if (!own) return;
  const isLink = own.isSymbolicLink();
  const stats = isLink ? ifPresent(() => statSync(path)) : own;
  const realPath = destinationOf(path);
  touch(listing, own);
  if (isLink && ancestors.length > 0) noteWayTo(listing, path);
  // A link to another folder is a change, since a process may have the old one open. Of a file, only the content counts.
  if (isLink && !stats?.isFile()) listing.items.push({ path, realPath, digest: stats ? digestOf(realPath) : '' });
  if (!stats) return;
  touch(listing, stats);
  if (stats.isFile()) {
    listing.private ||= !(stats.mode & OTHERS_READ);
    const digest = ifPresent(() => digestOfFile(path));
    if (digest) listing.items.push({ path, realPath, digest });
  } else if (stats.isDirectory() && !ancestors.includes(realPath)) {
    listing.private ||= !(stats.mode & OTHERS_ENTER);
    for (const name of ifPresent(() => readdirSync(path)) ?? []) {
      if (!name.endsWith(TEMPORARY_SUFFIX) && !EDITORS_OWN.test(name))
        visit(listing, `${path}/${name}`, [...ancestors, realPath]);
    }
  }
}

/** The real path, also of something that is not there yet. */
function destinationOf(path: string, hops = 0): string {
  const real = ifPresent(() => realpathSync.native(path));
  if (real !== undefined) return real;
  const folder = destinationOf(posix.dirname(path), hops + 1);
  const own = posix.join(folder, posix.basename(path));
  const isLink = hops < MOST_HOPS && ifPresent(() => lstatSync(own))?.isSymbolicLink();
  return isLink ? destinationOf(posix.resolve(folder, readlinkSync(own)), hops + 1) : own;
}

function touch(listing: Listing, { ctimeMs }: Stats): void {
  listing.changedAt = Math.max(listing.changedAt, ctimeMs);
}

function ifPresent<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}
