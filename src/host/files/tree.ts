import {
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  type Stats,
} from 'node:fs';
import type { Ownership } from '../../../reconciler/index.js';

export interface Visit {
  /** Below the top of the walk. */
  name: string;
  /** Leads to it, whatever is swapped for a link above it meanwhile. */
  at: string;
  stats: Stats;
}

/** A service may own the folder, and so change it during the walk. `visit` says whether to go into a folder. */
export function walkTree(top: string, visit: (found: Visit) => boolean, leave?: (folder: Visit) => void): void {
  const walk = (folder: string, prefix: string): void =>
    withOpen(folder, constants.O_DIRECTORY, (descriptor) => {
      const handle = handleOf(descriptor, folder);
      for (const child of readdirSync(handle)) {
        const [name, at] = [prefix + child, `${handle}/${child}`];
        const stats = lstatSync(at, { throwIfNoEntry: false });
        if (!stats || !visit({ name, at, stats }) || !stats.isDirectory()) continue;
        walk(at, `${name}/`);
        leave?.({ name, at, stats });
      }
    });
  walk(top, '');
}

/** For a file or a folder. It follows no link, and makes no call that would change nothing. */
export function setAccess(path: string, { mode, uid, gid }: Ownership & { mode?: number }): void {
  withOpen(path, constants.O_NONBLOCK, (descriptor) => {
    const stats = fstatSync(descriptor);
    if ((uid ?? stats.uid) !== stats.uid || (gid ?? stats.gid) !== stats.gid)
      fchownSync(descriptor, uid ?? -1, gid ?? -1);
    if (mode !== undefined && (stats.mode & 0o7777) !== mode) fchmodSync(descriptor, mode);
  });
}

/** A path that leads to an open folder. */
export function handleOf(descriptor: number, path: string): string {
  return existsSync('/proc/self/fd') ? `/proc/self/fd/${descriptor}` : path;
}

export function openWithoutFollowing(path: string, flags: number): number {
  return openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | flags);
}

export function withOpen<Result>(path: string, flags: number, use: (descriptor: number) => Result): Result {
  const descriptor = openWithoutFollowing(path, flags);
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
