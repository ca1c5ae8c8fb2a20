import { posix } from 'node:path';
import { type Entry, entryDigest, isPrivate } from '../fs/entry.js';
import { covers } from '../fs/paths.js';
import type { Inventory } from '../model/inventory.js';
import type { PlanContext } from '../model/plan.js';
import type { UnitRecord } from '../model/state.js';
import type { Fingerprint, SystemPaths } from '../model/shared-paths.js';
import type { PathTarget } from '../model/target.js';
import type { RunningConfig, UnitAction } from '../model/unit-action.js';
import { typeOf } from '../unit/name.js';
import { namedPaths } from '../unit/named-paths.js';
import { isOneshot } from '../unit/settings.js';
import { isStarting } from '../unit/status.js';
import { memoized, omit, union, without } from '../util/collections.js';
import { digestOf, PRIVATE, sameDigest } from '../util/digest.js';

/** One run of a unit, and what is on record for the unit. `isRecorded` says that the record is about this very run. */
export interface Run {
  unit: string;
  record?: UnitRecord;
  isRecorded: boolean;
  startedAt: number;
}

const MISSING = 'missing';
const ALTERED = 'altered';

const fingerprintsByContext = new WeakMap<PlanContext, Map<string, Fingerprint>>();
const writesByContext = new WeakMap<PlanContext, Map<string, PathTarget>>();

/** The digests that a run may have read at a path. */
export function possibleDigests(
  { isRecorded, startedAt }: Run,
  recorded: string | undefined,
  { now, changedAt }: Pick<Fingerprint, 'now' | 'changedAt'>,
): string[] {
  if (isRecorded) return [recorded ?? now];
  // If someone else started it since our record, it has the present content, unless that changed after the start.
  return changedAt < startedAt ? [now] : [recorded ?? now, now];
}

/**
 * Compares the paths of ours that a service was started from with those that it would be started from now. With
 * `isOutdated`, the run is behind for another reason too. Only a daemon has `changed` paths.
 */
export function compareUsed(
  context: PlanContext,
  run: Run,
  reloadOn: string[],
  isOutdated: boolean,
): Pick<RunningConfig, 'used' | 'usedAfter'> & { changed: string[] } {
  const { live, after, managed } = context;
  const { unit } = run;
  if (typeOf(unit) !== 'service') return { changed: [] };
  const isDaemon = !isOneshot(after.settings(unit));
  if (!isDaemon && !isStarting(live.units.get(unit))) return { changed: [] };
  const started = startedFrom(context, run);
  if (!isDaemon) return { used: unlessEmpty(started), usedAfter: unlessEmpty(started), changed: [] };

  const paths = managed.after.usedBy(after, unit, 'start');
  const isReloaded = reloadTest(context, unit, paths.length > 0 ? reloadOn : []);
  const differing: Record<string, string> = {};
  for (const path of paths.filter((other) => !isReloaded(other))) {
    const fingerprint = fingerprintOf(context, path);
    const isChanging = fingerprint.written.some((member) => !isReloaded(member));
    const differs = (digest: string): boolean =>
      sameDigest(digest, fingerprint.now) ? isChanging : !sameDigest(digest, fingerprint.after);
    const digest = possibleDigests(run, started[path], fingerprint).find(differs);
    if (digest !== undefined) differing[path] = digest;
  }
  const usedAfter = unlessEmpty(Object.fromEntries(paths.map((path) => [path, fingerprintOf(context, path).after])));
  // The release that a changed link or command leads to is new as a matter of course, and the run has never had it.
  const known = Object.keys(differing).filter((path) => path in started);
  const changed = known.length > 0 || isOutdated ? known : Object.keys(differing);
  if (changed.length === 0 && !isOutdated)
    return { used: unlessEmpty({ ...unseenOf(context, started), ...usedAfter }), usedAfter, changed };
  const used = { ...started, ...omit(differing, without(Object.keys(differing), changed)) };
  return { used: unlessEmpty(used), usedAfter, changed };
}

/** Whether a path of ours has come to hold something else since a record was made. */
export function hasMovedOn(context: PlanContext, { used = {} }: UnitRecord): boolean {
  const seen = omit(used, Object.keys(unseenOf(context, used)));
  return Object.entries(seen).some(([path, digest]) => !sameDigest(digest, fingerprintOf(context, path).now));
}

/** The first path that the plan changes under the `ExecStart` of a unit, and that the unit does not watch. */
export function findUnwatchedChange(context: PlanContext, { unit, running }: UnitAction): string | undefined {
  const { managed, after } = context;
  const isWatched = managed.after.affecting(Object.keys(running.watched));
  return managed.after
    .usedBy(after, unit, 'start')
    .find((path) => !isWatched(path) && fingerprintOf(context, path).written.length > 0);
}

/**
 * What the plan of the system's scope tells the users' scopes. A user must not be able to guess a secret by its digest,
 * so such a digest is made anew with a `salt` that only root knows, or else is hidden.
 */
export function systemPathsOf(context: PlanContext, salt?: string): SystemPaths {
  const { before, after } = context.managed;
  const wholes = union([...after.entries].map(([path, { sourceFolder }]) => sourceFolder ?? path));
  const conceal = (digest: string): string => {
    if (!digest.startsWith(PRIVATE)) return digest;
    return salt === undefined || digest === PRIVATE ? PRIVATE : digestOf(digest + salt);
  };
  const fingerprints = wholes.map((path): [string, Fingerprint] => {
    const fingerprint = fingerprintOf(context, path);
    return [path, { ...fingerprint, now: conceal(fingerprint.now), after: conceal(fingerprint.after) }];
  });
  return {
    before: Object.fromEntries(before.entries),
    after: Object.fromEntries(after.entries),
    fingerprints: Object.fromEntries(fingerprints),
  };
}

function startedFrom(context: PlanContext, { unit, record, isRecorded, startedAt }: Run): Record<string, string> {
  if (isRecorded && record?.used) return record.used;
  const paths = context.managed.before.usedBy(context.live.recorded, unit, 'start');
  const present = Object.fromEntries(paths.map((path) => [path, fingerprintOf(context, path).now]));
  const isPresent = paths.every((path) => fingerprintOf(context, path).changedAt < startedAt);
  return isPresent ? present : { ...present, ...record?.used };
}

/** A run of a user's scope alone cannot see the system's paths, so what is on record for those still holds. */
function unseenOf({ scope, systemPaths, managed }: PlanContext, used: Record<string, string>): Record<string, string> {
  if (scope === 'system' || systemPaths) return {};
  return omit(used, managed.before.wholesOf(Object.keys(used)));
}

/** Returns a test for the paths that a unit's `reload_on` covers, by their own names or by those in its command. */
function reloadTest({ managed, after }: PlanContext, unit: string, reloadOn: string[]): (path: string) => boolean {
  if (reloadOn.length === 0) return () => false;
  const watched = reloadOn.flatMap((path) => managed.after.namesOf(path));
  const isCovered = (path: string): boolean => watched.some((other) => covers(other, path));
  const uncovered = namedPaths(after, unit, 'start').filter((path) => !reloadOn.some((other) => covers(other, path)));
  const stillUsed = new Set(
    managed.after.wholesOf(uncovered).flatMap((path) => [path, ...managed.after.membersOf(path)]),
  );
  return (path) => isCovered(path) || !stillUsed.has(path);
}

function fingerprintOf(context: PlanContext, path: string): Fingerprint {
  const known = memoized(fingerprintsByContext, context, () => new Map<string, Fingerprint>());
  return memoized(known, path, () => {
    const ofSystem = context.systemPaths?.fingerprints[path];
    if (ofSystem) return ofSystem;
    const members = context.managed.after.membersOf(path);
    return members[0] === path ? fingerprintOfEntry(context, path) : fingerprintOfFolder(context, path, members);
  });
}

function fingerprintOfFolder(context: PlanContext, folder: string, members: string[]): Fingerprint {
  const parts = members.toSorted().map((path) => ({ path, ...fingerprintOfEntry(context, path) }));
  const digestFor = ({ files }: Inventory, side: 'now' | 'after'): string => {
    const own = parts.filter(({ path }) => files[path]?.sourceFolder === folder);
    if (own.some((part) => part[side] === PRIVATE)) return PRIVATE;
    const digest = digestOf(own.map((part) => `${part.path}\0${part[side].replace(PRIVATE, '')}`).join('\0'));
    return own.some((part) => part[side].startsWith(PRIVATE)) ? PRIVATE + digest : digest;
  };
  return {
    now: digestFor(context.live.inventory, 'now'),
    after: digestFor(context.target.inventory, 'after'),
    changedAt: parts.reduce((latest, { changedAt }) => Math.max(latest, changedAt), 0),
    written: parts.flatMap(({ written }) => written),
  };
}

function fingerprintOfEntry(context: PlanContext, path: string): Fingerprint {
  const { live, target } = context;
  const present = live.files.get(path);
  const changedAt = present && 'changedAt' in present ? (present.changedAt ?? 0) : 0;
  const write = memoized(writesByContext, context, () => new Map(context.writes)).get(path);
  if (!write) {
    // An edit by hand that this run leaves in place is not what the manifests put there.
    const [written, other] = target.inventory.written[path]?.digests ?? [];
    const isKnown = written !== undefined && other === undefined && present?.kind !== 'link';
    const digest = isKnown ? written : digestAt(context, path, present);
    return { now: digest, after: digest, changedAt, written: [] };
  }
  const after = digestAt(context, path, write.entry);
  const isRepaired = present?.kind === 'folder' && context.writes.some(([member]) => member.startsWith(`${path}/`));
  // Infinity would not survive the JSON in which a user's worker gets this.
  if (isRepaired) return { now: ALTERED, after, changedAt: Number.MAX_SAFE_INTEGER, written: [path] };
  const now = digestAt(context, path, present);
  return { now, after, changedAt, written: sameDigest(now, after) ? [] : [path] };
}

function digestAt({ live, target }: PlanContext, path: string, entry: Entry | null | undefined): string {
  if (!entry) return MISSING;
  if (entry.kind === 'link') return digestOf(posix.resolve(posix.dirname(path), entry.target));
  if (entry.kind === 'file' && entry.unreadable) return PRIVATE;
  const digests = [live, target].flatMap(({ inventory }) => inventory.written[path]?.digests ?? []);
  const isSecret = isPrivate(entry) || digests.some((digest) => digest.startsWith(PRIVATE));
  return (isSecret ? PRIVATE : '') + entryDigest(entry);
}

function unlessEmpty(digests: Record<string, string>): Record<string, string> | undefined {
  return Object.keys(digests).length > 0 ? digests : undefined;
}
