import { type Diagnostic, publicDiagnostic } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import { type Stage, stepsOf } from '../model/stage.js';
import { activatedBy, type PlannedStep, restartedBy } from '../model/step.js';
import { managedPulledIn } from '../model/target.js';
import type { UnitAction } from '../model/unit-action.js';
import { runningUnits } from '../unit/status.js';
import { union } from '../util/collections.js';
import { decideAction } from './actions.js';
import type { Jobs } from './jobs.js';
import { activationDiagnostic, activationReason } from './messages.js';
import { newlyWanted } from './pulled-in.js';
import { checkSideEffects } from './side-effects.js';
import { planStarts } from './starts.js';
import { planStops } from './stops.js';

export interface Activation {
  actions: UnitAction[];
  /** The stops that come before any resource changes. */
  before: Stage[];
  /** The reloads, restarts and starts that come afterwards, and the gate. */
  after: Stage[];
  diagnostics: Diagnostic[];
}

/** Plans how the running units get from the live state to the target, with no unit started twice. */
export function planActivation(context: PlanContext): Activation {
  const alone = Object.entries(context.target.units).map(([unit, target]) => decideAction(context, unit, target));
  const jobs: Jobs = { stop: new Map(), reload: new Map(), restart: new Map(), start: newlyWanted(context, alone) };
  for (const { unit, verb, reason } of alone) if (verb && reason) jobs[verb].set(unit, reason);

  const up = runningUnits(context.live.units);
  const stops = planStops(context, jobs, new Set(up));
  const stillUp = new Set(up.filter((unit) => !stops.down.has(unit)));
  const starts = planStarts(context, alone, jobs, stillUp);
  const steps = stepsOf([stops.stage, ...starts]);
  const restarted = new Set(restartedBy(steps));
  // A restart is no longer pending if another unit's step brings it about.
  const actions = alone.map((action): UnitAction =>
    action.pending && restarted.has(action.unit) ? { ...action, pending: undefined, verb: 'restart' } : action,
  );
  return {
    actions,
    before: [stops.stage],
    after: [...starts, verifyStage(context, steps)],
    diagnostics: [...checkSideEffects(context, starts, stillUp), ...actions.flatMap(notesOn)],
  };
}

/** The gate watches all that the steps activate or pull in, and what an unfinished apply did not get to watch. */
function verifyStage({ live, target }: PlanContext, earlier: PlannedStep[]): Stage {
  const activated = new Set(activatedBy(earlier));
  const unverified = Object.keys(target.isRollback ? {} : (live.state.pendingTransaction?.verify ?? {})).filter(
    (unit) => !activated.has(unit) && target.units[unit]?.state !== 'stopped',
  );
  const reason = activationReason('not-verified');
  return {
    phase: 'verify',
    steps: unverified.map((unit) => ({ action: 'verify', unit, reason, operations: [] })),
    gate: { units: union(activated, unverified, managedPulledIn(target, earlier)) },
  };
}

function notesOn({ unit, target, pending, leftDown, mayCatchUp }: UnitAction): Diagnostic[] {
  if (mayCatchUp) return [activationDiagnostic('may-catch-up', { unit }, { unit })];
  if (leftDown) return [activationDiagnostic('not-running', { unit, why: leftDown }, { unit })];
  const action = target.state === 'stopped' ? 'stop' : 'restart';
  return pending ? [publicDiagnostic('pending', { action, unit, why: pending }, { unit })] : [];
}
