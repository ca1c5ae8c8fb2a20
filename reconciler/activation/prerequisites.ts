import { entryFor } from '../model/inventory.js';
import type { PlanContext } from '../model/plan.js';
import { isExcluded } from '../model/policy.js';
import type { Reason } from '../model/reason.js';
import type { UnitAction } from '../model/unit-action.js';
import { dependencies, dependents, type Edges, followers, leadingTo, reachable } from '../unit/graph.js';
import { templateOf, typeOf } from '../unit/name.js';
import { startOrder } from '../unit/order.js';
import { isOn, isOneshot, isOneshotTask, refusesRestart } from '../unit/settings.js';
import { union, without } from '../util/collections.js';
import { type Jobs, stopPropagation, unitsWithJobs } from './jobs.js';
import { activationReason } from './messages.js';
import { goesBack, isMigration, staysDone } from './migrations.js';
import { sharedSockets } from './pools.js';
import { pulledIn } from './pulled-in.js';

/**
 * Restarting a oneshot such as a migration would restart at once all that require it. This finds the migrations, and
 * the other oneshots that a pool follows, that can restart alone. Their followers get restarts of their own, which come
 * afterwards and which a rollout can spread out. A follower that this run leaves out is `held`, and owes its restart.
 * In a rollback, a service that a migration follows restarts alone too, so that the old migration is not run.
 */
export function detachMigrations(
  context: PlanContext,
  jobs: Jobs,
  up: ReadonlySet<string>,
): { detached: Set<string>; held: Map<string, Reason> } {
  const { after, target, details } = context;
  const detached = new Set<string>();
  const held = new Map<string, Reason>();
  const isFinished = (unit: string): boolean => up.has(unit) && isOneshot(after.settings(unit));
  if (!goesBack(context) && ![...jobs.restart.keys()].some(isFinished)) return { detached, held };
  const follow = followers(after, [...up], 'restart', details);
  const bound = dependents(after, [...up], ['BindsTo']);
  const isSpared = (unit: string): boolean =>
    goesBack(context) && !jobs.restart.has(unit) && isMigration(context, unit);
  const spared = [...up].filter(isSpared);
  const aboveSpared = new Set(leadingTo(spared, spared.length > 0 ? [...up] : [], follow));
  const followersOf = (unit: string): string[] =>
    without([...reachable([unit], (other) => (other === unit || isSpared(other) ? follow(other) : [])).keys()], spared);
  // A follower may be such a oneshot too, and the loop then comes to the restart that it has added.
  for (const unit of jobs.restart.keys()) {
    const mayDetach =
      (isFinished(unit) && hasServingFollowers(context, unit, follow)) ||
      (typeOf(unit) === 'service' && aboveSpared.has(unit));
    if (!mayDetach || bound(unit).length > 0) continue;
    if (follow(unit).some((other) => refusesRestart(after.settings(other)))) continue;
    detached.add(unit);
    for (const other of followersOf(unit).filter((name) => target.units[name]?.state !== 'stopped')) {
      jobs.reload.delete(other);
      const reason = activationReason('follows', { others: [unit] });
      if (isLeftOut(context, other)) held.set(other, reason);
      else if (!jobs.restart.has(other)) jobs.restart.set(other, reason);
    }
  }
  return { detached, held };
}

/** No later apply would restart a unit that is not ours, and a lifecycle verb does only what systemd would. */
function isLeftOut({ live, policy }: PlanContext, unit: string): boolean {
  return !policy.override && entryFor(live.inventory, unit) !== undefined && isExcluded(policy, unit, templateOf(unit));
}

function hasServingFollowers(context: PlanContext, unit: string, follow: Edges): boolean {
  if (follow(unit).length === 0) return false;
  if (!context.policy.override && isMigration(context, unit)) return true;
  return [...reachable([unit], follow).keys()].some((other) => context.target.units[other]?.rollout);
}

/**
 * The oneshots among `stopping` that are required now, and no longer will be: the last release's migration, or any
 * oneshot that a pool requires. They have no process, so they can be stopped without taking the daemons along.
 */
export function findReplacedMigrations(context: PlanContext, stopping: string[], up: ReadonlySet<string>): string[] {
  const { live, after, target } = context;
  const oneshots = stopping.filter((unit) => up.has(unit) && isOneshot(live.tree.settings(unit)));
  if (oneshots.length === 0) return [];
  const [now, then] = [live.recorded, after].map((tree) => stopPropagation(context, tree, up));
  const bound = dependents(live.recorded, [...up], ['BindsTo']);
  return oneshots.filter((unit) => {
    const requiring = [...(now?.([unit]).keys() ?? [])];
    const isRequired = requiring.some(
      (other) => target.units[other]?.rollout ?? (!stopping.includes(other) && isMigration(context, unit)),
    );
    return isRequired && bound(unit).length === 0 && without([...(then?.([unit]).keys() ?? [])], stopping).length === 0;
  });
}

/**
 * Takes out of `jobs` the stops of the pruned migrations that nothing will need. They stay active until the last gate,
 * or a rollback would have to run them again.
 */
export function takeOldMigrations(context: PlanContext, jobs: Jobs, up: ReadonlySet<string>): Map<string, Reason> {
  const { live, target, after } = context;
  const isOld = (unit: string): boolean =>
    up.has(unit) &&
    target.units[unit]?.removal !== undefined &&
    staysDone(live.recorded.settings(unit)) &&
    isMigration(context, unit);
  const stops =
    target.isRollback || unitsWithJobs(jobs).length === 0 ? [] : [...jobs.stop].filter(([unit]) => isOld(unit));
  if (stops.length === 0) return new Map();
  const stopsWith = stopPropagation(context, after, up);
  const old = new Map(
    stops.filter(([unit]) => without([...stopsWith([unit]).keys()], [...jobs.stop.keys()]).length === 0),
  );
  for (const unit of old.keys()) jobs.stop.delete(unit);
  return old;
}

/**
 * What has to be done before some instances start, in systemd's order: all that they are ordered after, and all whose
 * restart they follow. What they would only pull in gets a start of its own, so that none of them is down meanwhile.
 */
export function findPrerequisites(
  context: PlanContext,
  actions: UnitAction[],
  { jobs, up }: { jobs: Jobs; up: ReadonlySet<string> },
  { instances, moving }: { instances: string[]; moving: string[] },
): string[] {
  const { after, target, details } = context;
  const pulled = pulledIn(context, moving, up);
  const known = new Set([...Object.keys(target.units), ...unitsWithJobs(jobs), ...pulled.keys()]);
  const before = dependents(after, [...known], ['Before']);
  const earlier: Edges = (unit) =>
    [...dependencies(after, unit, ['After']), ...before(unit), ...sharedSockets(context, unit)].filter((other) =>
      known.has(other),
    );
  const follow = followers(after, [...up], 'restart', details);
  const leaders = leadingTo(instances, [...jobs.restart.keys()], follow);
  const shared = instances.flatMap((unit) => sharedSockets(context, unit));
  const roots = union(leaders, shared);
  const found = without(union(roots, reachable([...moving, ...roots], earlier).keys()), instances);

  const changed = new Set(actions.filter((action) => action.changed).map(({ unit }) => unit));
  for (const unit of found) {
    const [other, settings] = [pulled.get(unit), after.settings(unit)];
    // systemd runs a task again for each instance anyway, so an unchanged one needs no extra run.
    const isNeeded = unit in target.units && (!isOneshotTask(settings) || changed.has(unit));
    if (
      other &&
      isNeeded &&
      !isOn(settings, 'Unit.RefuseManualStart') &&
      !jobs.start.has(unit) &&
      !jobs.restart.has(unit)
    )
      jobs.start.set(unit, activationReason('needed-first', { other }));
  }
  return startOrder(after, found).order;
}
