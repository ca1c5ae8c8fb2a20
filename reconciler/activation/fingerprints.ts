import type { ManagedPaths } from '../model/managed-paths.js';
import type { PlanContext } from '../model/plan.js';
import type { Write } from '../model/step.js';
import type { HostReader, Listing } from '../ports.js';
import { digestOf, PRIVATE } from '../util/digest.js';

const NOT_WRITTEN_YET = 'not written yet';

/** For each watched path, one digest for all that is there now, and one for what is there after `writes`. */
export async function fingerprintAll(
  reader: HostReader,
  paths: string[],
  writes: Write[] = [],
): Promise<PlanContext['fingerprints']> {
  const fingerprints: PlanContext['fingerprints'] = new Map();
  if (paths.length === 0) return fingerprints;
  for (const [path, { now, after, changedAt }] of await reader.list(paths, writes)) {
    const isFile = now?.digests.has(path);
    fingerprints.set(path, { now: fingerprint(now), after: fingerprint(now && after), changedAt, isFile });
  }
  return fingerprints;
}

function fingerprint(listing: Listing | undefined): string {
  if (!listing) return PRIVATE;
  return (listing.private ? PRIVATE : '') + digestOf(JSON.stringify([...listing.digests].sort()));
}

/** Marks as changing each watched path that another scope will have written by the time that this one is applied. */
export function anticipateWrites(
  fingerprints: PlanContext['fingerprints'],
  managed: ManagedPaths,
  paths: string[],
): void {
  for (const [watched, fingerprint] of paths.length > 0 ? fingerprints : [])
    if (paths.some(managed.affecting([watched]))) fingerprint.after = NOT_WRITTEN_YET;
}
