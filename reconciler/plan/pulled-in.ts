import type { Need } from '../diff/needs.js';
import { without } from '../diff/settings-diff.js';
import type { Facts } from '../inspect.js';
import { isExcluded } from '../policy.js';
import { dependencies, type Edges, PULLING, reachable, serviceOf } from '../unit/graph.js';
import { expandSpecifiers, isTemplate, typeOf } from '../unit/name.js';
import { isOn } from '../unit/settings.js';
import { isUp } from '../unit/status.js';

/** The units that a running unit has come to want or require, each with the reason. daemon-reload starts none of them. */
export function newlyWanted(facts: Facts, needs: Need[]): Map<string, string> {
  const { live, after, goal } = facts;
  const starts = new Map<string, string>();
  for (const { unit, verb, changed } of goal.restoring ? [] : needs) {
    if (!changed || verb === 'restart' || verb === 'stop' || !isUp(live.units.get(unit))) continue;
    // Not what the process was started with: while its restart is pending, a job would be new at every apply.
    const before = live.recorded.settings(unit);
    const added = PULLING.map((key) => `Unit.${key}`).flatMap((id) => without(after.settings(unit)[id], before[id]));
    for (const value of added) {
      const wanted = after.realName(expandSpecifiers(value, unit, after.layout.specifiers) ?? value);
      const unwanted = goal.units[wanted]?.state === 'stopped' || isExcluded({ skip: facts.policy.skip }, wanted);
      if (unwanted || isUp(live.units.get(wanted)) || !canStart(facts, wanted)) continue;
      // Starting a running unit again starts what it lacks, and leaves its process alone.
      if (isOn(after.settings(wanted), 'Unit.RefuseManualStart')) starts.set(unit, `it now wants ${wanted}`);
      else starts.set(wanted, `${unit} now wants it`);
    }
  }
  return starts;
}

/** The units that are down and that systemd starts along with `units`, each with the one that pulls it in. */
export function pulledIn(facts: Facts, units: string[], up: ReadonlySet<string>): Map<string, string> {
  return new Map([...reachable(units, pullsOf(facts, up))].filter(([unit]) => !up.has(unit)));
}

/** The sockets among `units` whose service another of them pulls in. A socket cannot start after its service. */
export function urgentSockets(facts: Facts, units: string[], up: ReadonlySet<string>): Set<string> {
  const sockets = units.filter((unit) => typeOf(unit) === 'socket');
  if (sockets.length === 0) return new Set();
  const pulls = pullsOf(facts, up);
  const pulled = new Set([...units, ...reachable(units, pulls).keys()].flatMap(pulls));
  return new Set(sockets.filter((socket) => pulled.has(serviceOf(facts.after, socket) ?? '')));
}

export function canStart({ after }: Facts, unit: string): boolean {
  return !isTemplate(unit) && !after.isMasked(unit) && after.fragment(unit) !== undefined;
}

export function pullsOf(facts: Facts, up: ReadonlySet<string>): Edges {
  // What the system's own running targets want was tried at boot, and is skipped or fails again.
  const isBootTarget = (unit: string): boolean =>
    typeOf(unit) === 'target' && up.has(unit) && !(unit in facts.goal.units);
  return (unit) =>
    isBootTarget(unit) ? [] : dependencies(facts.after, unit, PULLING).filter((other) => canStart(facts, other));
}
