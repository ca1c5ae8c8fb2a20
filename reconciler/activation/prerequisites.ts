import type { PlanContext } from '../model/plan.js';
import type { UnitAction } from '../model/unit-action.js';
import { dependencies, dependents, type Edges, followers, leadingTo, reachable } from '../unit/graph.js';
import { startOrder } from '../unit/order.js';
import { isOn, isOneshot, isOneshotTask, refusesRestart } from '../unit/settings.js';
import { union, without } from '../util/collections.js';
import { type Jobs, stopPropagation, unitsWithJobs } from './jobs.js';
import { activationReason } from './messages.js';
import { sharedSockets } from './pools.js';
import { pulledIn } from './pulled-in.js';

/**
 * Restarting a oneshot such as a migration would restart at once all that require it. This finds those that a pool
 * follows, and that can restart alone. It gives their followers restarts of their own, which a rollout can spread out.
 */
export function detachMigrations(context: PlanContext, jobs: Jobs, up: ReadonlySet<string>): Set<string> {
  const { after, target, details } = context;
  const follow = followers(after, [...up], 'restart', details);
  const bound = dependents(after, [...up], ['BindsTo']);
  const detached = new Set<string>();
  // A follower may be such a oneshot too, and the loop then comes to the restart that it has added.
  for (const unit of jobs.restart.keys()) {
    if (!up.has(unit) || !isOneshot(after.settings(unit)) || bound(unit).length > 0) continue;
    if (![...reachable([unit], follow).keys()].some((other) => target.units[other]?.rollout)) continue;
    if (follow(unit).some((other) => refusesRestart(after.settings(other)))) continue;
    detached.add(unit);
    for (const other of follow(unit).filter((name) => target.units[name]?.state !== 'stopped')) {
      if (!jobs.restart.has(other)) jobs.restart.set(other, activationReason('follows', { others: [unit] }));
      jobs.reload.delete(other);
    }
  }
  return detached;
}

/**
 * The oneshots among `stopping` that a pool requires now, and no longer will, such as the last release's migration.
 * They have no process, so they can be stopped without taking the instances along.
 */
export function findReplacedMigrations(context: PlanContext, stopping: string[], up: ReadonlySet<string>): string[] {
  const { live, after, target } = context;
  const oneshots = stopping.filter((unit) => up.has(unit) && isOneshot(live.tree.settings(unit)));
  if (oneshots.length === 0) return [];
  const [now, then] = [live.recorded, after].map((tree) => stopPropagation(context, tree, up));
  const bound = dependents(live.recorded, [...up], ['BindsTo']);
  return oneshots.filter((unit) => {
    const isRequired = [...(now?.([unit]).keys() ?? [])].some((other) => target.units[other]?.rollout);
    return isRequired && bound(unit).length === 0 && without([...(then?.([unit]).keys() ?? [])], stopping).length === 0;
  });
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
