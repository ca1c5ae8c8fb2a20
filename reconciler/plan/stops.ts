import { UNMANAGED } from '../diff/goal.js';
import type { Facts } from '../inspect.js';
import { dependents, reachable, REQUIRING } from '../unit/graph.js';
import { isOn } from '../unit/settings.js';
import { type Agenda, fallout, stepsFor } from './agenda.js';
import { canStart } from './pulled-in.js';
import type { Phase } from './step.js';

/** The stops that come before the files change. What they take down and must not stay down goes on the agenda. */
export function planStops(facts: Facts, agenda: Agenda, up: ReadonlySet<string>): { phase: Phase; down: Set<string> } {
  const { live, after, goal } = facts;
  const units = [...agenda.stop.keys()];
  // systemd stops by the dependencies that it has loaded. After an edit by hand those may be either.
  const onDisk = fallout(facts, live.tree, up)(units);
  const recorded = live.recorded === live.tree ? onDisk : fallout(facts, live.recorded, up)(units);
  const fallen = new Map([...onDisk, ...recorded]);
  const unsure = [...fallen.keys()].filter(
    (unit) => onDisk.has(unit) !== recorded.has(unit) && !isOn(live.tree.settings(unit), 'Unit.RefuseManualStop'),
  );
  if (fallen.size > 0) {
    const stillTied = fallout(facts, after, up)(units);
    const stranded = reachable(units, dependents(after, [...live.units.keys()], [...REQUIRING, 'Requisite']));
    for (const [unit, cause] of fallen) {
      agenda.restart.delete(unit);
      agenda.reload.delete(unit);
      const { state } = goal.units[unit] ?? UNMANAGED;
      const comesBack = state === 'started' || (state === 'unmanaged' && !stillTied.has(unit));
      if (comesBack && !stranded.has(unit) && canStart(facts, unit))
        agenda.start.set(unit, `it went down with ${cause}`);
      else agenda.start.delete(unit);
    }
  }
  const steps = stepsFor('stop', agenda.stop, { stopsWith: fallen });
  return {
    phase: { steps, operations: [{ kind: 'stop', units: [...units, ...unsure] }] },
    down: new Set([...units, ...fallen.keys()]),
  };
}
