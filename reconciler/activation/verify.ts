import type { PlanContext } from '../model/plan.js';
import type { Stage } from '../model/stage.js';
import { activatedBy, type PlannedStep } from '../model/step.js';
import { managedPulledIn } from '../model/target.js';
import { union, without } from '../util/collections.js';
import { activationReason } from './messages.js';

/** A gate that watches all that the steps activate or pull in, and those `unverified` that they leave alone. */
export function verifyStage({ target }: PlanContext, earlier: PlannedStep[], unverified: string[]): Stage {
  const activated = activatedBy(earlier);
  const others = without(unverified, activated);
  const reason = activationReason('not-verified');
  return {
    phase: 'verify',
    steps: others.map((unit) => ({ action: 'verify', unit, reason, operations: [] })),
    gate: { units: union(activated, others, managedPulledIn(target, earlier)) },
  };
}

/** The units that an unfinished apply has started, and has not seen stay up. */
export function suspectUnits({ live }: PlanContext): string[] {
  const { verify = {}, untouched = {} } = live.state.pendingTransaction ?? {};
  return Object.keys(verify).filter((unit) => !(unit in untouched));
}

/** Those of them that this plan has to watch. */
export function unverifiedUnits(context: PlanContext): string[] {
  const { isRollback, units } = context.target;
  return isRollback ? [] : suspectUnits(context).filter((unit) => units[unit]?.state !== 'stopped');
}
