import { isUntouched, type Live } from '../model/live.js';
import type { Plan } from '../model/plan.js';
import { EARLY_PHASES, stepsOf } from '../model/stage.js';
import type { PendingTransaction } from '../model/state.js';
import { disturbedBy, type StepEffects, unitsOf } from '../model/step.js';
import { managedPulledIn, type TargetState, type UnitTarget } from '../model/target.js';
import { typeOf } from '../unit/name.js';
import { runOf } from '../unit/status.js';
import { mapValues, omit, union } from '../util/collections.js';

/** The units that the steps act on, or that systemd takes along. */
export function touchedBy(target: TargetState, steps: readonly StepEffects[]): string[] {
  return union(unitsOf(steps, 'start'), disturbedBy(steps), managedPulledIn(target, steps));
}

/**
 * The services that a plan with early steps, checks or a rollout has yet to reach, each with the run that it is in. Any other plan
 * reaches all its units at once.
 */
export function findUntouched({ context, stages }: Plan): PendingTransaction['untouched'] {
  const { live, target } = context;
  const earlier = live.state.pendingTransaction;
  if (!stages.some(({ phase, group }) => [...EARLY_PHASES, 'check'].includes(phase) || group))
    return earlier?.untouched;
  const isFresh = (unit: string): boolean => (earlier?.rollback.units[unit]?.state ?? 'unmanaged') === 'unmanaged';
  // daemon-reload alone changes what other types of unit do.
  const services = touchedBy(target, stepsOf(stages)).filter((unit) => typeOf(unit) === 'service' && isFresh(unit));
  return { ...Object.fromEntries(services.map((unit) => [unit, runOf(live.units.get(unit))])), ...earlier?.untouched };
}

export function withTouched(pending: PendingTransaction, units: string[]): PendingTransaction {
  return pending.untouched ? { ...pending, untouched: omit(pending.untouched, units) } : pending;
}

/** A rollback leaves alone what is suspended or was never reached, even if that has a change waiting. */
export function sparingUntouched(rollback: TargetState, live: Live, suspended: string[]): TargetState {
  const units = mapValues(rollback.units, (target, unit): UnitTarget => {
    const isSpared = (isUntouched(live, unit) || suspended.includes(unit)) && !target.removal;
    return isSpared ? { ...target, state: 'unmanaged', onChange: 'manual' } : target;
  });
  return { ...rollback, units };
}
