import type { PlanContext } from '../model/plan.js';
import { isExcluded } from '../model/policy.js';
import type { Reason } from '../model/reason.js';
import type { UnitAction } from '../model/unit-action.js';
import { canStart, type Edges, PULLING, reachable, serviceOf, startedAlong } from '../unit/graph.js';
import { expandSpecifiers, typeOf } from '../unit/name.js';
import { isOn } from '../unit/settings.js';
import { isUp } from '../unit/status.js';
import { without } from '../util/collections.js';
import { activationReason } from './messages.js';

/** The units that a running unit has come to want or require, each with the reason. daemon-reload starts none of them. */
export function newlyWanted(context: PlanContext, actions: UnitAction[]): Map<string, Reason> {
  const { live, after, target } = context;
  const starts = new Map<string, Reason>();
  for (const { unit, verb, changed } of target.isRollback ? [] : actions) {
    if (!changed || verb === 'restart' || verb === 'stop' || !isUp(live.units.get(unit))) continue;
    // This compares with the last loaded files, not with what the process was started with. Otherwise a wanted task
    // would count as new, and run, at every apply while the unit's restart is pending.
    const before = live.recorded.settings(unit);
    const added = PULLING.map((key) => `Unit.${key}`).flatMap((id) => without(after.settings(unit)[id], before[id]));
    for (const value of added) {
      const wanted = after.realName(expandSpecifiers(value, unit, after.layout.specifiers) ?? value);
      const unwanted = target.units[wanted]?.state === 'stopped' || isExcluded({ skip: context.policy.skip }, wanted);
      if (unwanted || isUp(live.units.get(wanted)) || !canStart(after, wanted)) continue;
      // Starting a running unit again starts what it lacks, and leaves its process alone.
      if (isOn(after.settings(wanted), 'Unit.RefuseManualStart'))
        starts.set(unit, activationReason('wants', { other: wanted }));
      else starts.set(wanted, activationReason('wanted-by', { other: unit }));
    }
  }
  return starts;
}

/** The units that are down and that systemd starts along with `units`, each with the one that pulls it in. */
export function pulledIn(context: PlanContext, units: string[], up: ReadonlySet<string>): Map<string, string> {
  return new Map([...reachable(units, pullsOf(context, up))].filter(([unit]) => !up.has(unit)));
}

/** The sockets among `units` whose service another of them pulls in. A socket cannot start after its service. */
export function urgentSockets(context: PlanContext, units: string[], up: ReadonlySet<string>): Set<string> {
  const sockets = units.filter((unit) => typeOf(unit) === 'socket');
  if (sockets.length === 0) return new Set();
  const pulls = pullsOf(context, up);
  const pulled = new Set([...units, ...reachable(units, pulls).keys()].flatMap(pulls));
  return new Set(sockets.filter((socket) => pulled.has(serviceOf(context.after, socket) ?? '')));
}

/** For any unit, those that its start brings along in this plan. */
export function pullsOf(context: PlanContext, up: ReadonlySet<string>): Edges {
  // What the system's own running targets want was tried at boot, and is skipped or fails again.
  const isBootTarget = (unit: string): boolean =>
    typeOf(unit) === 'target' && up.has(unit) && !(unit in context.target.units);
  const along = startedAlong(context.after);
  return (unit) => (isBootTarget(unit) ? [] : along(unit));
}
