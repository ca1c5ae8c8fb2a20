import { jobSteps } from '../activation/jobs.js';
import { findBroken } from '../activation/postconditions.js';
import { changeReason, isOutdated, restartIds } from '../activation/running-config.js';
import type { Plan } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import type { PlannedStep } from '../model/step.js';
import type { HostReader } from '../ports.js';
import { upholders } from '../unit/propagation.js';
import { firesOnRestart, isOneshotTask } from '../unit/settings.js';
import { isUp, runningUnits, type Statuses } from '../unit/status.js';
import { applyReason } from './messages.js';

/** Whether anything could need a restart after daemon-reload that the plan could not foresee. */
export function mayRace({ actions, context: { live } }: Plan): boolean {
  const existed = (unit: string): boolean =>
    live.units.has(unit) || [live.tree, live.recorded].some((tree) => tree.fragment(unit));
  return actions.some(({ unit, changed }) => changed && existed(unit));
}

/**
 * Restarts for a changed service that a timer or socket started between the plan and daemon-reload, and
 * so on its old definition, and for a timer that daemon-reload left with no next run.
 */
export async function lateRestarts(
  reader: HostReader,
  { context, actions }: Plan,
  statuses: Statuses,
): Promise<PlannedStep[]> {
  const { live, after } = context;
  // A timer whose job began meanwhile waits for a unit that it no longer names.
  const timers = actions.filter(({ running, pending }) => !pending && running.changedIds.includes('Timer.Unit'));
  const broken = await findBroken(
    reader,
    after,
    Object.fromEntries(timers.map(({ unit, target }) => [unit, target])),
    statuses,
  );
  const reasons = new Map<string, Reason>();
  for (const { unit, target, running, verb } of actions) {
    const [before, now, settings] = [live.units.get(unit), statuses.get(unit), after.settings(unit)];
    if (!isUp(now) || verb === 'restart' || target.onChange === 'manual' || target.state === 'stopped') continue;
    if (unit.endsWith('.timer')) {
      const rescheduled = running.changedIds.some((id) => id.startsWith('Timer.On'));
      const stranded = rescheduled && now?.sub === 'elapsed' && before?.sub !== 'elapsed' && !firesOnRestart(settings);
      if (stranded || (broken.has(unit) && now?.sub === 'running')) reasons.set(unit, applyReason('timer-stranded'));
    } else if (unit.endsWith('.service') && !isUp(before) && !isOneshotTask(settings)) {
      if (!isOutdated(running) || live.tree.fragment(unit) === undefined) continue;
      // One that is newly upheld was started by the daemon-reload itself, and so on the new definition.
      const [wasUpheld, isUpheld] = [live.recorded, after].map(
        (tree) => upholders(tree, runningUnits(live.units))(unit).length > 0,
      );
      if (isUpheld && !wasUpheld) continue;
      reasons.set(unit, applyReason('started-meanwhile', { cause: changeReason(running, restartIds(running)) }));
    }
  }
  return [...jobSteps('restart', reasons).values()];
}
