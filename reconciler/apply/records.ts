import { definitionDigest } from '../diff/basis.js';
import { runnableNames } from '../diff/entries.js';
import { type Owned, union } from '../diff/goal.js';
import type { Need } from '../diff/needs.js';
import type { Plan } from '../plan/plan.js';
import type { UnitStatus } from '../ports.js';
import { isOneshotTask } from '../unit/settings.js';
import { isUp } from '../unit/status.js';
import type { UnitRecord } from './state.js';

type Records = Record<string, UnitRecord>;
type Statuses = ReadonlyMap<string, UnitStatus>;

const UNKNOWN_DIGEST = 'unknown';

/**
 * Ties each running unit's old settings to its invocation, before its files change. A restart is then
 * owed for as long as that invocation lives, whatever becomes of this apply.
 */
export function pinRecords({ facts, needs }: Plan, statuses: Statuses): Records {
  const records = { ...facts.live.state.units };
  for (const { unit, basis, ran } of needs) {
    const [status, earlier] = [statuses.get(unit), records[unit]];
    const pin = isUp(status) && (basis.changedIds.length > 0 || earlier?.pinned !== undefined);
    records[unit] = {
      invocation: isUp(status)
        ? (status?.invocation ?? facts.live.units.get(unit)?.invocation ?? earlier?.invocation)
        : undefined,
      pinned: pin ? { settings: basis.settings, private: basis.private } : undefined,
      watched: basis.watched,
      ran,
    };
  }
  return records;
}

/** A reload that fails, or whose end we do not see, may have taken the new files, the old, or some of each. */
export function doubtReloads({ needs }: Plan, records: Records): Records {
  const doubted = { ...records };
  for (const { unit, verb, basis } of needs) {
    const record = records[unit];
    if (verb !== 'reload' || !record) continue;
    const unknown = Object.fromEntries(basis.changedPaths.map(({ path }) => [path, UNKNOWN_DIGEST]));
    doubted[unit] = { ...record, watched: { ...record.watched, ...unknown } };
  }
  return doubted;
}

/** What the run phases came to. */
export interface Activation {
  statuses: Statuses;
  /** Units whose reload went through. */
  reloaded: ReadonlySet<string>;
  /** The watched paths of the units that were started, as they found or made them. */
  fingerprints: ReadonlyMap<string, { now: string }>;
}

/** Lets go of each pin whose unit has got what it was owed. */
export function releaseRecords(
  { needs }: Plan,
  pinned: Records,
  { statuses, reloaded, fingerprints }: Activation,
): Records {
  const records = { ...pinned };
  for (const { unit, basis, verb, pending, ran } of needs) {
    const [status, before] = [statuses.get(unit), pinned[unit]];
    const invocation = isUp(status) ? (status?.invocation ?? before?.invocation) : undefined;
    const renewed = invocation === undefined || invocation !== before?.invocation;
    const stillOwed = pending !== undefined || verb === 'restart' || (verb === 'reload' && !reloaded.has(unit));
    if (!renewed && stillOwed) continue;
    const watched = { ...basis.watchedAfter };
    for (const path of renewed ? Object.keys(watched) : [])
      watched[path] = fingerprints.get(path)?.now ?? watched[path] ?? '';
    records[unit] = { invocation, watched, ran };
  }
  return records;
}

/** Notes that these units ran their present definition to a clean end. */
export function noteRuns(plan: Plan, records: Records, ended: ReadonlySet<string>): Records {
  const noted = { ...records };
  for (const need of plan.needs) {
    const record = records[need.unit];
    if (!record || !ended.has(need.unit) || need.pending || need.goal.state !== 'started') continue;
    noted[need.unit] = { ...record, ran: union(record.ran, [currentDigest(plan, need, record)]) };
  }
  return noted;
}

/** Forgets the units that are no longer ours, and, after a success, the runs of earlier definitions. */
export function tidyRecords(plan: Plan, records: Records, owned: Owned, succeeded: boolean): Records {
  const { goal, live, after } = plan.facts;
  const claimed = new Set(
    Object.entries(owned.units).flatMap(([name, { instances }]) => runnableNames({ name, instances })),
  );
  // A bystander, such as an instance started by hand, is remembered while it runs.
  const keep = (unit: string): boolean =>
    claimed.has(unit) || (isUp(live.units.get(unit)) && !goal.units[unit]?.leaving);
  const tidy = Object.fromEntries(Object.entries(records).filter(([unit]) => keep(unit)));
  for (const need of succeeded ? plan.needs : []) {
    const record = tidy[need.unit];
    if (!record?.ran.length) continue;
    const runsAgain = record.invocation !== undefined && !isOneshotTask(after.settings(need.unit));
    const digest = currentDigest(plan, need, record);
    if (runsAgain) tidy[need.unit] = { ...record, ran: [] };
    else if (record.ran.includes(digest)) tidy[need.unit] = { ...record, ran: [digest] };
  }
  return tidy;
}

function currentDigest({ facts }: Plan, { unit }: Need, record: UnitRecord): string {
  return definitionDigest(facts, unit, record.watched);
}
