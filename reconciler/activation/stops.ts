import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import type { Stage } from '../model/stage.js';
import { UNMANAGED } from '../model/target.js';
import { canStart, dependents, NEEDING, reachable } from '../unit/graph.js';
import { upholders } from '../unit/propagation.js';
import { isOn } from '../unit/settings.js';
import { runningUnits } from '../unit/status.js';
import { without } from '../util/collections.js';
import { type Jobs, jobSteps, stopPropagation } from './jobs.js';
import { activationReason } from './messages.js';
import { findReplacedMigrations } from './prerequisites.js';

/** Plans the stops that come before resources change. A unit that they take down, and that must run, gets a start in `jobs`. */
export function planStops(
  context: PlanContext,
  jobs: Jobs,
  up: ReadonlySet<string>,
): { stage: Stage; down: Set<string> } {
  const { live, after, target } = context;
  const alone = findReplacedMigrations(context, [...jobs.stop.keys()], up);
  const units = without([...jobs.stop.keys()], alone);
  // systemd stops by the dependencies that it has loaded. After an edit by hand, those may be the old or the new ones.
  const onDisk = stopPropagation(context, live.tree, up)(units);
  const recorded = live.recorded === live.tree ? onDisk : stopPropagation(context, live.recorded, up)(units);
  const stopsWith = new Map([...onDisk, ...recorded]);
  if (stopsWith.size > 0) {
    const stillTied = stopPropagation(context, after, up)(units);
    const cannotRun = reachable(units, dependents(after, [...live.units.keys()], NEEDING));
    for (const [unit, other] of stopsWith) {
      jobs.restart.delete(unit);
      jobs.reload.delete(unit);
      const { state } = target.units[unit] ?? UNMANAGED;
      const comesBack = state === 'started' || (state === 'unmanaged' && !stillTied.has(unit));
      if (comesBack && !cannotRun.has(unit) && canStart(after, unit))
        jobs.start.set(unit, activationReason('went-down-with', { other }));
      else jobs.start.delete(unit);
    }
  }
  const steps = jobSteps('stop', jobs.stop, { stopsWith });
  for (const unit of alone)
    steps.get(unit)?.operations.splice(0, 1, { kind: 'stop', units: [unit], isAlone: true, order: -1 });
  // Where it is not certain that systemd takes a unit along, it is named too, so that the plan comes true.
  for (const [unit, cause] of stopsWith) {
    if (onDisk.has(unit) !== recorded.has(unit) && !isOn(live.tree.settings(unit), 'Unit.RefuseManualStop'))
      steps.get(cause)?.operations.push({ kind: 'stop', units: [unit], order: 1 });
  }
  return {
    stage: { phase: 'stop', steps: [...steps.values()] },
    down: new Set([...jobs.stop.keys(), ...stopsWith.keys()]),
  };
}

/**
 * systemd starts an upheld unit again as soon as it has stopped, so its stop has to follow the daemon-reload. One that
 * loses its file is stopped before that too, while it still has its definition.
 */
export function takeUpheldStops({ live, target }: PlanContext, jobs: Jobs): Map<string, Reason> {
  const upholdersOf = upholders(live.recorded, jobs.stop.size > 0 ? runningUnits(live.units) : []);
  const upheld = new Map([...jobs.stop].filter(([unit]) => upholdersOf(unit).length > 0));
  for (const unit of upheld.keys()) if (!target.units[unit]?.removal) jobs.stop.delete(unit);
  return upheld;
}
