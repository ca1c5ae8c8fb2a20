import { contentDigest, isPrivate } from '../fs/entry.js';
import { covers, foldersAbove, hasWildcard } from '../fs/paths.js';
import type { PlanContext } from '../model/plan.js';
import type { PathWrite } from '../model/target.js';
import type { HostReader, Listing } from '../ports.js';
import { append } from '../util/collections.js';
import { digestOf, PRIVATE } from '../util/digest.js';

const indexes = new WeakMap<PathWrite[], Map<string, PathWrite[]>>();

export async function fingerprintAll(
  reader: HostReader,
  paths: string[],
  writes: PathWrite[] = [],
): Promise<PlanContext['fingerprints']> {
  const fingerprints: PlanContext['fingerprints'] = new Map();
  for (const path of paths) {
    const listing = await reader.list(path);
    const [now, after] = listing.unreadable
      ? [PRIVATE, PRIVATE]
      : [fingerprint(path, listing, []), fingerprint(path, listing, writes)];
    const isFile = listing.items.some((item) => item.path === path && item.digest !== '');
    fingerprints.set(path, { now, after, changedAt: listing.changedAt, isFile });
  }
  return fingerprints;
}

/** One digest for all that is at a watched path, as it will be after `writes`. */
function fingerprint(watched: string, listing: Listing, writes: PathWrite[]): string {
  const digests = new Map(
    listing.items.filter(({ digest }) => digest !== '').map(({ path, digest }) => [path, digest]),
  );
  const fixed = hasWildcard(watched) ? watched.replace(/\/[^/]*[*?[].*/s, '') : watched;
  const writesAt = indexOf(writes);
  let secret = listing.private;
  for (const { path: seenAs, realPath } of [{ path: fixed, realPath: fixed }, ...listing.items]) {
    for (const [written, { entry }] of writesAt.get(realPath) ?? []) {
      const path = seenAs + written.slice(realPath.length);
      if (!covers(watched, path)) continue;
      if (entry?.kind === 'file') digests.set(path, contentDigest(entry));
      else digests.delete(path);
      secret ||= isPrivate(entry);
    }
  }
  return (secret ? PRIVATE : '') + digestOf(JSON.stringify([...digests].sort()));
}

/** The writes at and below each path. It is made once, since a plan asks for each watched path. */
function indexOf(writes: PathWrite[]): Map<string, PathWrite[]> {
  let index = indexes.get(writes);
  if (index) return index;
  indexes.set(writes, (index = new Map<string, PathWrite[]>()));
  for (const write of writes) for (const path of [write[0], ...foldersAbove(write[0]), '']) append(index, path, write);
  return index;
}
