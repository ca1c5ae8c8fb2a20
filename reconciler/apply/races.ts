import { changeReason, firesOnRestart, restartIds } from '../diff/needs.js';
import type { Plan } from '../plan/plan.js';
import type { BareStep, Phase } from '../plan/step.js';
import type { UnitStatus } from '../ports.js';
import { isOneshotTask } from '../unit/settings.js';
import { isUp } from '../unit/status.js';

/** Whether anything could need a restart after daemon-reload that the plan could not foresee. */
export function mayRace({ needs, facts: { live } }: Plan): boolean {
  const existed = (unit: string): boolean =>
    live.units.has(unit) || [live.tree, live.recorded].some((tree) => tree.fragment(unit));
  return needs.some(({ unit, changed }) => changed && existed(unit));
}

/**
 * Restarts for a changed service that a timer or socket started between our look and daemon-reload, and
 * so on its old definition, and for a timer that daemon-reload left with no next run.
 */
export function racePhases({ facts, needs }: Plan, statuses: ReadonlyMap<string, UnitStatus>): Phase[] {
  const steps = needs.flatMap(({ unit, goal, basis, verb }): BareStep[] => {
    const [before, now, settings] = [facts.live.units.get(unit), statuses.get(unit), facts.after.settings(unit)];
    if (!isUp(now) || verb === 'restart' || goal.onChange === 'manual' || goal.state === 'stopped') return [];
    if (unit.endsWith('.timer')) {
      const rescheduled = basis.changedIds.some((id) => id.startsWith('Timer.On'));
      const stranded = rescheduled && now?.sub === 'elapsed' && before?.sub !== 'elapsed' && !firesOnRestart(settings);
      return stranded ? [{ action: 'restart', unit, reason: 'it was left with no next run' }] : [];
    }
    const outdated =
      restartIds(basis).length + basis.changedPaths.length > 0 && facts.live.tree.fragment(unit) !== undefined;
    if (isUp(before) || !unit.endsWith('.service') || isOneshotTask(settings) || !outdated) return [];
    return [{ action: 'restart', unit, reason: `${changeReason(basis, restartIds(basis))}, and it started meanwhile` }];
  });
  const units = steps.flatMap(({ unit }) => unit ?? []);
  return steps.length > 0 ? [{ steps, operations: [{ kind: 'restart', units }] }] : [];
}
