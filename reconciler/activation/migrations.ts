import type { Diagnostic } from '../model/diagnostic.js';
import { ourUnits } from '../model/live.js';
import type { PlanContext } from '../model/plan.js';
import { type PlannedStep, restartedBy, takenAlong, unitsOf } from '../model/step.js';
import type { UnitAction, UnitContext } from '../model/unit-action.js';
import { type Edges, leadingTo, reachable } from '../unit/graph.js';
import { typeOf } from '../unit/name.js';
import { earlierUnits } from '../unit/order.js';
import { isOneshot, isOneshotTask, type Settings, stopCommands } from '../unit/settings.js';
import { hasCrashed } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { memoized, union } from '../util/collections.js';
import { PRIVATE, sameDigest } from '../util/digest.js';
import { hasJobFor, type Jobs } from './jobs.js';
import { activationDiagnostic } from './messages.js';
import { definitionDigest, isOutdated, leftOutRuns } from './running-config.js';

interface Ordering {
  /** The services of ours that are no oneshots. */
  daemons: string[];
  /** For a unit of ours, those of ours that it is ordered after. */
  earlier: Edges;
  migrations: Set<string>;
}

const orderings = new WeakMap<PlanContext, Ordering[]>();

/**
 * A migration is a `RemainAfterExit` oneshot of ours, with no stop command, that a daemon of ours is ordered after. It
 * is one if the old definitions or the new ones make it so.
 */
export function isMigration(context: PlanContext, unit: string): boolean {
  const mayBe = [context.live.recorded, context.after].some((tree) => staysDone(tree.settings(unit)));
  return mayBe && orderingsOf(context).some(({ migrations }) => migrations.has(unit));
}

/** Whether a oneshot has nothing to undo when it stops, and stays active once it has run. */
export function staysDone(settings: Settings): boolean {
  return isOneshot(settings) && !isOneshotTask(settings) && stopCommands(settings).length === 0;
}

/** The daemons that will be ordered after one of the migrations. */
export function daemonsAfter(context: PlanContext, migrations: string[]): string[] {
  const [after] = migrations.length > 0 ? orderingsOf(context) : [];
  return after ? leadingTo(migrations, after.daemons, after.earlier) : [];
}

/** The daemons whose jobs have to wait for a migration to succeed. A first start has nothing to keep serving. */
export function daemonsAwaitingMigration(context: PlanContext, jobs: Jobs, up: ReadonlySet<string>): string[] {
  const due = dueMigrations(context, jobs);
  const runsAgain = due.some((unit) => jobs.restart.has(unit));
  return daemonsAfter(context, due).filter((unit) => hasJobFor(jobs, unit) && (up.has(unit) || runsAgain));
}

/** The migrations that the jobs run. A lifecycle verb does only what systemd would. */
export function dueMigrations(context: PlanContext, { restart, start }: Jobs): string[] {
  if (context.policy.override) return [];
  return union(restart.keys(), start.keys()).filter(
    (unit) => staysDone(context.after.settings(unit)) && isMigration(context, unit),
  );
}

/**
 * Whether a migration that has succeeded only gets an earlier definition back: in a rollback, or from manifests that
 * go back on an unfinished or failed change. Running that definition would be running it on migrated data.
 */
export function isPutBack(context: PlanContext, { unit, target, running, changed, ran }: UnitContext): boolean {
  if (!changed || !staysDone(running.settings) || !staysDone(context.after.settings(unit))) return false;
  if (!isMigration(context, unit)) return false;
  const isLeftAlone = target.state === 'unmanaged' && target.onChange === 'manual';
  if (goesBack(context) && !isLeftAlone) return true;
  const digest = definitionDigest(context, unit, running.watchedAfter);
  return (
    isOutdated(running) && digest !== PRIVATE && ran.some((other) => other !== PRIVATE && sameDigest(other, digest))
  );
}

/** A warning for each migration that a rollback cannot help running: it has failed, or is no longer active. */
export function warnOfOldMigrations(context: PlanContext, steps: PlannedStep[]): Diagnostic[] {
  if (!goesBack(context)) return [];
  return union(unitsOf(steps, 'start'), restartedBy(steps), takenAlong(steps, 'startsWith'))
    .filter((unit) => staysDone(context.after.settings(unit)) && isMigration(context, unit))
    .map((unit) => {
      const hasFailed = hasCrashed(context.live.units.get(unit));
      return activationDiagnostic('old-migration-runs', { unit, hasFailed }, { unit });
    });
}

/** A warning for each daemon that starts on a new version ahead of a migration which this run leaves out. */
export function warnOfLeftOutMigrations(
  context: PlanContext,
  actions: UnitAction[],
  steps: PlannedStep[],
): Diagnostic[] {
  const entries = Object.entries(context.target.leftOut ?? {});
  if (entries.length === 0 || context.writes.length === 0) return [];
  const redefined = entries.flatMap(([unit, { isRedefined }]) => (isRedefined ? unit : []));
  const outdated = leftOutRuns(context).flatMap(({ unit, running }) => (isOutdated(running) ? unit : []));
  const starting = new Set([...unitsOf(steps, 'start'), ...restartedBy(steps)]);
  const renewed = actions.flatMap(({ unit, changed }) => (changed && starting.has(unit) ? unit : []));
  return union(redefined, outdated)
    .filter((unit) => isMigration(context, unit))
    .flatMap((migration) => {
      const unit = daemonsAfter(context, [migration]).find((daemon) => renewed.includes(daemon));
      return unit === undefined ? [] : activationDiagnostic('migration-left-out', { unit, migration }, { unit });
    });
}

/** Whether the plan undoes a failed change, or is that of `sysinit rollback`. */
export function goesBack({ target, policy }: PlanContext): boolean {
  return target.isRollback === true || policy.rollbackTo !== undefined;
}

/** By the new definitions, and then by the old. */
function orderingsOf(context: PlanContext): Ordering[] {
  const { live, target, after } = context;
  return memoized(orderings, context, () =>
    [after, live.recorded].map((tree) => orderingIn(tree, ourUnits(live, target))),
  );
}

function orderingIn(tree: UnitTree, ours: string[]): Ordering {
  const units = ours.filter((unit) => tree.fragment(unit) !== undefined);
  const daemons = units.filter((unit) => typeOf(unit) === 'service' && !isOneshot(tree.settings(unit)));
  const byUnit = earlierUnits(tree, units);
  const earlier: Edges = (unit) => [...(byUnit.get(unit) ?? [])];
  const migrations = [...reachable(daemons, earlier).keys()].filter((unit) => staysDone(tree.settings(unit)));
  return { daemons, earlier, migrations: new Set(migrations) };
}
