import { type Diagnostic, publicDiagnostic } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import { type Stage, stepsOf } from '../model/stage.js';
import { restartedBy } from '../model/step.js';
import type { UnitAction } from '../model/unit-action.js';
import { runningUnits } from '../unit/status.js';
import { decideAction } from './actions.js';
import type { Jobs } from './jobs.js';
import { activationDiagnostic } from './messages.js';
import { findOutages } from './outages.js';
import { findPools, takeLeaving } from './pools.js';
import { newlyWanted } from './pulled-in.js';
import { RolloutPlanner } from './rollout.js';
import { checkSideEffects } from './side-effects.js';
import { planStarts } from './starts.js';
import { planStops } from './stops.js';
import { unverifiedUnits, verifyStage } from './verify.js';

export interface Activation {
  actions: UnitAction[];
  /** The stops that come before any resource changes. */
  before: Stage[];
  /** The reloads, restarts and starts that come afterwards, and their gates. */
  after: Stage[];
  diagnostics: Diagnostic[];
}

/** Plans how the running units get from the live state to the target, with no unit started twice. */
export function planActivation(context: PlanContext): Activation {
  const alone = Object.entries(context.target.units).map(([unit, target]) => decideAction(context, unit, target));
  const jobs: Jobs = { stop: new Map(), reload: new Map(), restart: new Map(), start: newlyWanted(context, alone) };
  for (const { unit, verb, reason } of alone) if (verb && reason) jobs[verb].set(unit, reason);

  const leaving = takeLeaving(context, jobs);
  const up = runningUnits(context.live.units);
  const stops = planStops(context, jobs, new Set(up));
  const stillUp = new Set(up.filter((unit) => !stops.down.has(unit)));
  const starts = planAfter(context, alone, jobs, stillUp, leaving);
  const steps = stepsOf([stops.stage, ...starts]);
  const restarted = new Set(restartedBy(steps));
  // A restart is no longer pending if another unit's step brings it about.
  const actions = alone.map((action): UnitAction =>
    action.pending && restarted.has(action.unit) ? { ...action, pending: undefined, verb: 'restart' } : action,
  );
  return {
    actions,
    before: [stops.stage],
    after: starts,
    diagnostics: [
      ...checkSideEffects(context, starts, stillUp),
      ...findOutages(context, stops.stage, starts, stillUp),
      ...actions.flatMap(notesOn),
    ],
  };
}

/** Without a pool that has work, there is one gate, at the end. */
function planAfter(
  context: PlanContext,
  actions: UnitAction[],
  jobs: Jobs,
  up: Set<string>,
  leaving: Map<string, Reason>,
): Stage[] {
  const pools = findPools(context);
  const rollout =
    pools.length > 0 ? new RolloutPlanner(context, actions, jobs, new Set(up)).plan(pools, leaving) : undefined;
  if (rollout) return rollout;
  const starts = planStarts(context, actions, jobs, up);
  return [...starts, verifyStage(context, stepsOf(starts), unverifiedUnits(context))];
}

function notesOn({ unit, target, pending, leftDown, mayCatchUp }: UnitAction): Diagnostic[] {
  if (mayCatchUp) return [activationDiagnostic('may-catch-up', { unit }, { unit })];
  if (leftDown) return [activationDiagnostic('not-running', { unit, why: leftDown }, { unit })];
  const action = target.state === 'stopped' ? 'stop' : 'restart';
  return pending ? [publicDiagnostic('pending', { action, unit, why: pending }, { unit })] : [];
}
