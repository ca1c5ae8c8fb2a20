import type { Need } from '../diff/needs.js';
import { without } from '../diff/settings-diff.js';
import type { Facts } from '../inspect.js';
import type { Diagnostic } from '../problem.js';
import { dependencies, dependents, minimalRoots, PULLING, reachable } from '../unit/graph.js';
import { startOrder } from '../unit/order.js';
import { isOneshotTask } from '../unit/settings.js';
import { isUp } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { type Agenda, type Effects, fallout, stepsFor } from './agenda.js';
import { objections } from './objections.js';
import { newlyWanted, pulledIn, urgentSockets } from './pulled-in.js';
import { planRestarts } from './restarts.js';
import type { Phase } from './step.js';
import { planStops } from './stops.js';

/** The stops that come before the files change, and the reloads, restarts and starts that come after. */
export function runPhases(facts: Facts, needs: Need[]): { before: Phase[]; after: Phase[]; diagnostics: Diagnostic[] } {
  const agenda: Agenda = { stop: new Map(), reload: new Map(), restart: new Map(), start: newlyWanted(facts, needs) };
  for (const { unit, verb, reason = '' } of needs) if (verb) agenda[verb].set(unit, reason);

  const up = [...facts.live.units].filter(([, status]) => isUp(status)).map(([unit]) => unit);
  const stops = planStops(facts, agenda, new Set(up));
  const stillUp = new Set(up.filter((unit) => !stops.down.has(unit)));
  const after = planStarts(facts, needs, agenda, stillUp);
  const filled = (candidates: Phase[]): Phase[] => candidates.filter(({ steps }) => steps.length > 0);
  return { before: filled([stops.phase]), after: filled(after), diagnostics: objections(facts, after, stillUp) };
}

function planStarts(facts: Facts, needs: Need[], agenda: Agenda, up: ReadonlySet<string>): Phase[] {
  const { bounced, sockets, first, roots, led } = planRestarts(facts, needs, agenda, up);
  for (const [unit, why] of bounced) {
    agenda.start.set(unit, agenda.restart.get(unit) ?? `it ran before; ${why}`);
    agenda.restart.delete(unit);
  }
  for (const unit of [...bounced.keys(), ...led.keys()]) agenda.reload.delete(unit);

  const starting = [...roots, ...led.keys(), ...agenda.start.keys()];
  const pulled = pulledIn(facts, starting, up);
  const blame = (effects: Effects): Effects =>
    new Map([...effects].map(([unit, cause]) => [unit, led.get(cause) ?? pulled.get(cause) ?? cause]));
  const startsWith = blame(pulled);
  const stopsWith = blame(blame(displaced(facts, [...starting, ...pulled.keys()], up)));
  const urgent = urgentSockets(facts, starting, up);
  const inOrder = (reasons: Map<string, string>): string[] =>
    startOrder(facts.after, [...reasons.keys()]).order.sort(
      (one, other) => Number(urgent.has(other)) - Number(urgent.has(one)),
    );
  const phase = (verb: 'restart' | 'start', units: string[], named: string[]): Phase => ({
    steps: stepsFor(
      verb,
      units.map((unit) => [unit, agenda[verb].get(unit)]),
      { restartsWith: led, startsWith, stopsWith },
    ),
    operations: [{ kind: verb, units: named }],
  });
  const [restarts, starts] = [inOrder(agenda.restart), inOrder(agenda.start)];
  const early = restarts.length > 0 ? starts.filter((unit) => urgent.has(unit)) : [];
  const late = without(starts, [...first, ...early]);
  return [
    phase('start', [...first], [...first]),
    { steps: stepsFor('reload', agenda.reload), operations: [{ kind: 'reload', units: [...agenda.reload.keys()] }] },
    { steps: stepsFor('stop', bounced), operations: [{ kind: 'stop', units: [...sockets, ...bounced.keys()] }] },
    phase('start', early, early),
    phase(
      'restart',
      restarts,
      restarts.filter((unit) => !led.has(unit)),
    ),
    phase('start', late, withoutPulledJobs(facts.after, late, [...roots, ...led.keys()])),
  ];
}

/** The running units that `Conflicts=`, on either side, stops when `starting` start. */
function displaced(facts: Facts, starting: string[], up: ReadonlySet<string>): Effects {
  const opponents = dependents(facts.after, starting.length > 0 ? [...up] : [], ['Conflicts']);
  const stopped: Effects = new Map();
  for (const unit of starting) {
    for (const other of [...dependencies(facts.after, unit, ['Conflicts']), ...opponents(unit)])
      if (up.has(other) && other !== unit) stopped.set(other, unit);
  }
  for (const [unit, cause] of fallout(facts, facts.after, up)([...stopped.keys()]))
    stopped.set(unit, stopped.get(cause) ?? cause);
  return stopped;
}

/** A job that another unit pulls in would run twice if we named it too. */
function withoutPulledJobs(tree: UnitTree, starts: string[], restarted: string[]): string[] {
  const jobs = starts.filter((unit) => isOneshotTask(tree.settings(unit)));
  if (jobs.length === 0) return starts;
  const pulls = (unit: string): string[] => dependencies(tree, unit, PULLING);
  const others = starts.filter((unit) => !isOneshotTask(tree.settings(unit)));
  const pulled = reachable([...restarted, ...others], pulls);
  const named = new Set(
    minimalRoots(
      jobs.filter((job) => !pulled.has(job)),
      pulls,
    ),
  );
  return starts.filter((unit) => named.has(unit) || !isOneshotTask(tree.settings(unit)));
}
