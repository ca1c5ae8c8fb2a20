import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import type { UnitAction } from '../model/unit-action.js';
import { dependencies, followers, minimalRoots, reachable, reachableTwice, serviceOf } from '../unit/graph.js';
import { typeOf } from '../unit/name.js';
import { keepers, stoppedByRestart } from '../unit/propagation.js';
import { isOn, refusesRestart } from '../unit/settings.js';
import type { UnitTree } from '../unit/tree.js';
import { union, without } from '../util/collections.js';
import { type Jobs, type SideEffects, stopPropagation } from './jobs.js';
import { activationReason } from './messages.js';
import { StartOrdering } from './ordering.js';
import { emptiedPodFinder } from './pods.js';
import { sharedSockets } from './pools.js';
import { pullsOf } from './pulled-in.js';

/** How the restarts are brought about, so that no unit starts twice. */
export interface Restarts {
  /** The units that must be stopped first and started last, each with the reason. */
  bounced: Map<string, Reason>;
  /** The sockets that are stopped before those, each with its service, which a client could start again at once. */
  sockets: Map<string, string>;
  /** The oneshots that run before the restarts, which are ordered after them. */
  first: Set<string>;
  /** The units to name to systemctl. */
  roots: string[];
  /** Those that systemd restarts with them. */
  restartsWith: SideEffects;
  /** Those that it stops for a restart, and leaves down. */
  stopsWith: SideEffects;
}

export function planRestarts(
  context: PlanContext,
  actions: UnitAction[],
  jobs: Jobs,
  up: ReadonlySet<string>,
): Restarts {
  const bounced = new Map([...newlyBound(context, actions, up), ...newlyUnneeded(context, actions, up)]);
  const sockets = new Map<string, string>();
  for (const socket of [...jobs.restart.keys(), ...jobs.start.keys()]) {
    const triggered = [context.live.recorded, context.after].map((tree) => serviceOf(tree, socket));
    const sharing =
      typeOf(socket) === 'socket' ? [...up].filter((unit) => sharedSockets(context, unit).includes(socket)) : [];
    for (const service of union(triggered, sharing)) {
      if (service === undefined || !up.has(service)) continue;
      bounced.set(service, activationReason('blocks-socket', { socket }));
      if (jobs.restart.has(socket)) sockets.set(socket, service);
    }
  }
  if (jobs.restart.size + bounced.size === 0)
    return { bounced, sockets, first: new Set(), roots: [], restartsWith: new Map(), stopsWith: new Map() };

  const goesDownWith = stopPropagation(context, context.after, up);
  const takeAlong = (): void => {
    for (const [unit, cause] of goesDownWith([...sockets.keys(), ...bounced.keys()]))
      bounced.set(unit, activationReason('goes-down-with', { other: cause }));
  };
  const restartFollowers = followers(context.after, [...up], 'restart', context.details);
  // systemd passes a restart on only to a unit that runs.
  const follow = (unit: string): string[] =>
    restartFollowers(unit).filter((other) => !bounced.has(other) && !sockets.has(other));
  const candidates = (): string[] => [...jobs.restart.keys()].filter((unit) => !bounced.has(unit));
  const restarting = (): string[] => [...candidates(), ...reachable(candidates(), follow).keys()];
  // A container that is restarting would fail to start in a pod that is ending.
  const findEmptied = emptiedPodFinder(context.live.recorded, up);
  for (const pod of findEmptied(new Set([...restarting(), ...bounced.keys()])).keys())
    bounced.set(pod, activationReason('pod-emptied'));
  takeAlong();
  const stoppedByIt = stoppedByRestart(context.after, [...up]);
  const cutOff = (): [string, string][] =>
    restarting().flatMap((unit) => stoppedByIt(unit).map((other): [string, string] => [other, unit]));
  for (const [unit, cause] of cutOff()) {
    const isWanted = context.target.units[unit]?.state === 'started' || jobs.restart.has(unit);
    if (isWanted || reachable([cause], pullsOf(context, up)).has(unit))
      bounced.set(unit, activationReason('goes-down-with', { other: cause }));
  }
  // A socket that restarted before the unit that it follows would start twice.
  for (const unit of restarting())
    for (const other of restartFollowers(unit))
      if (sockets.delete(other)) bounced.set(other, activationReason('follows', { others: [unit] }));
  // systemctl makes one transaction of each name, and each would restart a unit that follows both.
  for (const [unit, causes] of reachableTwice(minimalRoots(candidates(), follow), follow))
    if (mayBounce(context, unit)) bounced.set(unit, activationReason('follows', { others: causes }));
  takeAlong();

  const ordering = new StartOrdering(
    context,
    union(restarting(), bounced.keys(), jobs.start.keys()),
    pullsOf(context, up),
  );
  const starts = (unit: string): boolean => bounced.has(unit) || (jobs.start.has(unit) && !up.has(unit));
  const first = new Set<string>();
  // A unit that is stopped first and started last may be one that another is ordered after, so this repeats.
  for (let known = -1; known < bounced.size; takeAlong()) {
    known = bounced.size;
    for (const unit of restarting()) {
      const missed = ordering.missedBy(unit, starts);
      for (const other of missed) if (!bounced.has(other) && ordering.canGoFirst(other)) first.add(other);
      const late = missed.filter((other) => !first.has(other));
      if (late.length === 0 || !mayBounce(context, unit)) continue;
      if ([...goesDownWith([unit]).keys()].some((other) => refusesRestart(context.after.settings(other)))) continue;
      sockets.delete(unit);
      bounced.set(unit, activationReason('starts-after', { others: late }));
    }
  }
  const roots = minimalRoots(candidates(), follow);
  const restartsWith = reachable(roots, follow);
  const stopsWith = new Map(cutOff().filter(([unit]) => !bounced.has(unit) && !restartsWith.has(unit)));
  for (const [unit, cause] of goesDownWith([...stopsWith.keys()]))
    if (!bounced.has(unit) && !restartsWith.has(unit) && !roots.includes(unit))
      stopsWith.set(unit, stopsWith.get(cause) ?? cause);
  return { bounced, sockets, first, roots, restartsWith, stopsWith };
}

/** At daemon-reload systemd stops a unit that has come to be bound to one that is down. */
function newlyBound({ live, after }: PlanContext, actions: UnitAction[], up: ReadonlySet<string>): Map<string, Reason> {
  const bound = new Map<string, Reason>();
  for (const { unit } of actions.filter((action) => action.changed && up.has(action.unit))) {
    const [before, then] = [live.recorded, after].map((tree) => dependencies(tree, unit, ['BindsTo']));
    const down = without(then, before).find((other) => !up.has(other));
    if (down) bound.set(unit, activationReason('newly-bound', { other: down }));
  }
  return bound;
}

/** It also stops one that has come to have `StopWhenUnneeded=`, if what will need it is linked or started only later. */
function newlyUnneeded(
  { live, after, writes }: PlanContext,
  actions: UnitAction[],
  up: ReadonlySet<string>,
): Map<string, Reason> {
  const stopsUnneeded = (tree: UnitTree, unit: string): boolean => isOn(tree.settings(unit), 'Unit.StopWhenUnneeded');
  const units = actions
    .filter(
      ({ unit, target, changed }) =>
        changed && target.state === 'started' && up.has(unit) && stopsUnneeded(after, unit),
    )
    .map(({ unit }) => unit);
  if (units.length === 0) return new Map();
  const newLinks = writes.filter(([path, { entry }]) => entry?.kind === 'link' && !live.tree.entries.has(path));
  const keepersOf = keepers(after.with(newLinks.map(([path]) => [path, null])), [...up]);
  return new Map(
    units.filter((unit) => keepersOf(unit).length === 0).map((unit) => [unit, activationReason('newly-unneeded')]),
  );
}

/** A target has no process that could start twice. */
function mayBounce({ after }: PlanContext, unit: string): boolean {
  return !refusesRestart(after.settings(unit)) && typeOf(unit) !== 'target';
}
