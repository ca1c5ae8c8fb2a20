import { hasProbe, healthOf } from '../activation/health.js';
import { definitionDigest, isOutdated, leftOutRuns } from '../activation/running-config.js';
import { listedUnits } from '../model/inventory.js';
import type { Plan, PlanContext } from '../model/plan.js';
import type { State, UnitRecord } from '../model/state.js';
import type { UnitAction } from '../model/unit-action.js';
import { endsWhenElapsed, isOneshotTask } from '../unit/settings.js';
import { isUp, type Statuses } from '../unit/status.js';
import { mapValues, union } from '../util/collections.js';

type Records = Record<string, UnitRecord>;

const UNKNOWN_DIGEST = 'unknown';

/**
 * Ties each running unit's old settings to its invocation, before its files change. Its restart is then
 * pending for as long as that invocation lives, whatever becomes of this apply.
 */
export function recordRunningConfigs({ context, actions }: Plan, statuses: Statuses): Records {
  const { live } = context;
  const records = { ...live.state.units, ...recordLeftOut(context) };
  for (const { unit, running, ran } of actions) {
    const [status, earlier] = [statuses.get(unit), records[unit]];
    const differs = isUp(status) && (running.changedIds.length > 0 || earlier?.startedWith !== undefined);
    // Whatever starts a unit that is down, such as its socket, starts it on the new files.
    const startsAnew = !isUp(status) && earlier !== undefined && isOutdated(running) && !context.target.isRollback;
    records[unit] = {
      invocation: isUp(status)
        ? (status?.invocation ?? live.units.get(unit)?.invocation ?? earlier?.invocation)
        : undefined,
      startedWith: differs ? { settings: running.settings, private: running.private } : undefined,
      watched: running.watched,
      used: isUp(status) ? running.used : running.usedAfter,
      ran,
      unverified: running.unverified || (startsAnew && hasProbe(healthOf(context, unit))) || undefined,
    };
  }
  return records;
}

/**
 * A unit that this run leaves out owes a restart for the paths that change under it. Its record keeps the invocation
 * that it has, since nothing is learnt here of the settings that a later run was started with.
 */
function recordLeftOut(context: PlanContext): Records {
  const records: Records = {};
  for (const { unit, running } of leftOutRuns(context)) {
    if (isOneshotTask(running.settings)) continue;
    const earlier = context.live.state.units[unit];
    const watched = { ...earlier?.watched, ...running.watched };
    const unverified = running.unverified || earlier?.unverified;
    records[unit] = { ran: [], ...earlier, watched, used: running.used, unverified };
  }
  return records;
}

/** Notes which of the units owe their gate, and which have passed it. */
export function recordGate({ context }: Plan, earlier: Records, units: Iterable<string>, hasPassed: boolean): Records {
  const records = { ...earlier };
  for (const unit of units) {
    const record = earlier[unit];
    const unverified = !hasPassed && hasProbe(healthOf(context, unit));
    if (record) records[unit] = { ...record, unverified: unverified || undefined };
  }
  return records;
}

/** A reload that fails, or whose end we do not see, may have taken the new files, the old, or some of each. */
export function markReloadsUnknown({ actions }: Plan, earlier: Records, reloading: string[]): Records {
  const [records, units] = [{ ...earlier }, new Set(reloading)];
  for (const { unit, running } of actions) {
    const record = earlier[unit];
    if (!units.has(unit) || !record) continue;
    const unknown = Object.fromEntries(running.changedPaths.map(({ path }) => [path, UNKNOWN_DIGEST]));
    records[unit] = { ...record, watched: { ...record.watched, ...unknown } };
  }
  return records;
}

/** What was seen after the reloads, restarts and starts. */
interface AfterActivation {
  statuses: Statuses;
  /** Units whose reload went through. */
  reloaded: ReadonlySet<string>;
  /** The watched paths of the units that were started, which those units may have changed themselves. */
  fingerprints: ReadonlyMap<string, { after: string }>;
}

/** Clears the pending restart of each unit that has restarted or reloaded, or that needed neither. */
export function clearPendingRestarts(
  actions: UnitAction[],
  earlier: Records,
  { statuses, reloaded, fingerprints }: AfterActivation,
): Records {
  const records = { ...earlier };
  for (const { unit, running, verb, pending, ran } of actions) {
    const [status, before] = [statuses.get(unit), earlier[unit]];
    const invocation = isUp(status) ? (status?.invocation ?? before?.invocation) : undefined;
    const isNewRun = invocation === undefined || invocation !== before?.invocation;
    const isStillDue = pending !== undefined || verb === 'restart' || (verb === 'reload' && !reloaded.has(unit));
    if (!isNewRun && isStillDue) continue;
    const watched = mapValues(running.watchedAfter, (planned, path) =>
      isNewRun ? (fingerprints.get(path)?.after ?? planned) : planned,
    );
    const used = isNewRun || isOutdated(running) ? running.usedAfter : running.used;
    records[unit] = { invocation, watched, used, ran, unverified: before?.unverified };
  }
  return records;
}

/** Notes that these units ran their present definition to a clean end. */
export function recordRuns({ context, actions }: Plan, earlier: Records, ended: ReadonlySet<string>): Records {
  const records = { ...earlier };
  for (const { unit, pending, target } of actions) {
    const record = earlier[unit];
    if (!record || !ended.has(unit) || pending || target.state !== 'started') continue;
    records[unit] = { ...record, ran: union(record.ran, [definitionDigest(context, unit, record.watched)]) };
  }
  return records;
}

/** Forgets the units that are no longer ours, and, after a success, the runs of earlier definitions. */
export function pruneRecords({ context, actions }: Plan, { units, inventory }: State, succeeded: boolean): Records {
  const { target, live, after } = context;
  const managed = new Set(listedUnits(inventory));
  // A unit that no entry lists, such as an instance started by hand, is remembered while it runs.
  const isKept = (unit: string): boolean =>
    managed.has(unit) || (isUp(live.units.get(unit)) && !target.units[unit]?.removal);
  const records = Object.fromEntries(Object.entries(units).filter(([unit]) => isKept(unit)));
  for (const { unit } of succeeded ? actions : []) {
    const record = records[unit];
    if (!record?.ran.length) continue;
    const runsAgain =
      record.invocation !== undefined && !isOneshotTask(after.settings(unit)) && !endsWhenElapsed(after.settings(unit));
    const digest = definitionDigest(context, unit, record.watched);
    if (runsAgain) records[unit] = { ...record, ran: [] };
    else if (record.ran.includes(digest)) records[unit] = { ...record, ran: [digest] };
  }
  return records;
}
