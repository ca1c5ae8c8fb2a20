import { posix } from 'node:path';
import {
  ASIDE_SUFFIX,
  covers,
  digestOf,
  hasWildcard,
  type Listing,
  type Listings,
  SysinitError,
  type Write,
} from '../../../reconciler/index.js';
import { describeFsError, isDenied } from './errors.js';
import { TEMPORARY_SUFFIX } from './file-write.js';
import { type FileView, resolve, viewsAround } from './view.js';

const OTHERS_READ = 0o004;
const OTHERS_ENTER = 0o001;
// What vim, nano and Emacs keep beside a file while it is open.
const EDITORS_OWN = /^(\..+\.sw[a-p]|\.#.+|#.+#)$/;

type DatedListing = Listing & { changedAt: number };

/** The same walk lists what is there and what will be, so the two differ only where a write makes them. */
export function listWatched(view: FileView, paths: string[], writes: Write[]): Map<string, Listings> {
  const [before, after] = paths.length > 0 && writes.length > 0 ? viewsAround(view, writes) : [view];
  return new Map(
    paths.map((path) => {
      const now = list(before, path);
      return [path, { now, after: after ? list(after, path) : now, changedAt: now?.changedAt ?? 0 }];
    }),
  );
}

/** A digest of each file at or below a watched path, through any links. */
function list(view: FileView, watched: string): DatedListing | undefined {
  const listing: DatedListing = { digests: new Map(), changedAt: 0, private: false };
  try {
    for (const path of expand(view, watched))
      visit(view, listing, path, posix.join(resolve(view, posix.dirname(path)).realPath, posix.basename(path)), []);
  } catch (error) {
    if (isDenied(error)) return undefined;
    throw new SysinitError(`cannot read ${watched}: ${describeFsError(error)}`, { cause: error });
  }
  return listing;
}

function expand(view: FileView, watched: string): string[] {
  if (!hasWildcard(watched)) return [watched];
  const pattern = posix.basename(watched);
  return expand(view, posix.dirname(watched)).flatMap((parent) => {
    const { realPath, inode } = resolve(view, parent);
    if (inode?.archive) return posix.join(parent, pattern);
    const names = inode?.kind === 'folder' ? view.namesIn(realPath) : [];
    return names.filter((name) => covers(pattern, name) && !isOurs(name)).map((name) => posix.join(parent, name));
  });
}

/** `actual` is `path` with no link among its folders. */
function visit(view: FileView, listing: DatedListing, path: string, actual: string, ancestors: string[]): void {
  const own = ancestors.length > 0 ? view.at(actual) : undefined;
  const isPlain = own !== undefined && own.kind !== 'link';
  const { realPath, inode, passed } = isPlain
    ? { realPath: actual, inode: own, passed: [] }
    : resolve(view, ancestors.length > 0 ? actual : path);
  // A link on the way that moved is a change, and a closed folder on the way makes all below it private.
  for (const { kind, mode, changedAt } of passed) {
    if (kind === 'link') listing.changedAt = Math.max(listing.changedAt, changedAt);
    else listing.private ||= !(mode & OTHERS_ENTER);
  }
  if (!inode) return;
  listing.changedAt = Math.max(listing.changedAt, inode.changedAt);
  if (inode.archive) return void listing.digests.set(path, digestOf(`${realPath} ${inode.archive}`));
  if (inode.kind === 'file') {
    listing.private ||= !(inode.mode & OTHERS_READ);
    const digest = inode.digest?.();
    if (digest) listing.digests.set(path, digest);
    return;
  }
  // A link to another folder is a change, since a process may have the old one open. Of a file, only the content counts.
  if (realPath !== actual) listing.digests.set(path, digestOf(realPath));
  if (inode.kind !== 'folder' || ancestors.includes(realPath)) return;
  listing.private ||= !(inode.mode & OTHERS_ENTER);
  for (const name of view.namesIn(realPath)) {
    if (!isOurs(name) && !EDITORS_OWN.test(name))
      visit(view, listing, `${path}/${name}`, posix.join(realPath, name), [...ancestors, realPath]);
  }
}

function isOurs(name: string): boolean {
  return name.endsWith(TEMPORARY_SUFFIX) || name.endsWith(ASIDE_SUFFIX);
}
