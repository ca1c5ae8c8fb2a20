import { isUntouched } from '../model/live.js';
import type { PlanContext } from '../model/plan.js';
import { isExcluded } from '../model/policy.js';
import type { Reason } from '../model/reason.js';
import type { Stage } from '../model/stage.js';
import { activatedBy, type PlannedStep } from '../model/step.js';
import { managedPulledIn } from '../model/target.js';
import type { UnitAction } from '../model/unit-action.js';
import { templateOf } from '../unit/name.js';
import { isUp } from '../unit/status.js';
import { union, without } from '../util/collections.js';
import { activationReason } from './messages.js';

/** A gate that watches all that the steps activate or pull in, and those `unverified` that they leave alone. */
export function verifyStage({ live, target }: PlanContext, earlier: PlannedStep[], unverified: string[]): Stage {
  const activated = activatedBy(earlier);
  const others = without(unverified, activated);
  const pending = live.state.pendingTransaction?.verify ?? {};
  const reasonFor = (unit: string): Reason => activationReason(unit in pending ? 'not-verified' : 'not-probed');
  return {
    phase: 'verify',
    steps: others.map((unit) => ({ action: 'verify', unit, reason: reasonFor(unit), operations: [] })),
    gate: { units: union(activated, others, managedPulledIn(target, earlier)) },
  };
}

/** The units that have started on new files, by an unfinished apply, a reboot or someone's hand, and passed no gate. */
export function suspectUnits(context: PlanContext, actions: UnitAction[]): string[] {
  const { live } = context;
  const reached = Object.keys(live.state.pendingTransaction?.verify ?? {}).filter((unit) => !isUntouched(live, unit));
  return union(reached, owingGates(context, actions));
}

/** The suspect units that this plan has to watch. */
export function unverifiedUnits(context: PlanContext, actions: UnitAction[]): string[] {
  const { isRollback, units } = context.target;
  const suspects = isRollback ? owingGates(context, actions) : suspectUnits(context, actions);
  return suspects.filter((unit) => units[unit]?.state !== 'stopped');
}

/** A gate that is owed waits, as a restart does, while its unit is left out. */
function owingGates({ live, policy }: PlanContext, actions: UnitAction[]): string[] {
  const isLeftOut = (unit: string): boolean =>
    policy.override !== undefined || isExcluded(policy, unit, templateOf(unit));
  return actions.flatMap(({ unit, running }) =>
    running.unverified && isUp(live.units.get(unit)) && !isLeftOut(unit) ? unit : [],
  );
}
