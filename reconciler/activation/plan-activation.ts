import { type Diagnostic, publicDiagnostic } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import { type Stage, stepsOf } from '../model/stage.js';
import { restartedBy, stoppedBy } from '../model/step.js';
import type { UnitAction } from '../model/unit-action.js';
import { isOneshot } from '../unit/settings.js';
import { runningUnits } from '../unit/status.js';
import { without } from '../util/collections.js';
import { decideAction } from './actions.js';
import { deferDisruptions } from './deferred.js';
import { findPromptStarts, planEarlyStops, planPromptStarts } from './early-stops.js';
import { type Jobs, jobSteps, stopPropagation, unitsWithJobs } from './jobs.js';
import { activationDiagnostic, stageTitle } from './messages.js';
import { daemonsAfter, dueMigrations, goesBack, warnOfLeftOutMigrations, warnOfOldMigrations } from './migrations.js';
import { findOutages } from './outages.js';
import { addPodStops } from './pods.js';
import { findPools, takeLeaving } from './pools.js';
import { takeOldMigrations } from './prerequisites.js';
import { newlyWanted } from './pulled-in.js';
import { RolloutPlanner } from './rollout.js';
import { isOutdated } from './running-config.js';
import { findRunningOneshots } from './running-oneshots.js';
import { addSuccessors, checkSideEffects } from './side-effects.js';
import { planStarts } from './starts.js';
import { planStops, takeUpheldStops } from './stops.js';
import { reopenSockets } from './triggers.js';
import { findUnwatchedChange } from './used-paths.js';
import { unverifiedUnits, verifyStage } from './verify.js';

export interface Activation {
  actions: UnitAction[];
  /** The stops that come before any resource changes. */
  before: Stage[];
  /** The reloads, restarts and starts that come afterwards, and their gates. */
  after: Stage[];
  runningOneshots: string[];
  heldRestarts: string[];
  diagnostics: Diagnostic[];
}

/** Plans how the running units get from the live state to the target, with no unit started twice. */
export function planActivation(context: PlanContext): Activation {
  const decided = Object.entries(context.target.units).map(([unit, target]) => decideAction(context, unit, target));
  const alone = deferDisruptions(context, decided);
  const jobs: Jobs = { stop: new Map(), reload: new Map(), restart: new Map(), start: newlyWanted(context, alone) };
  for (const { unit, verb, reason } of alone) if (verb && reason) jobs[verb].set(unit, reason);
  reopenSockets(context, jobs);

  const leaving = takeLeaving(context, jobs);
  const upheld = takeUpheldStops(context, jobs);
  const up = runningUnits(context.live.units);
  const oldMigrations = takeOldMigrations(context, jobs, new Set(up));
  const stops = planStops(context, jobs, new Set(up));
  const serving = new Set(up.filter((unit) => !stops.down.has(unit)));
  const stopsWith = stopPropagation(context, context.after, serving)([...upheld.keys()]);
  const lateStops: Stage = { phase: 'activate', steps: [...jobSteps('stop', upheld, { stopsWith }).values()] };
  for (const unit of stoppedBy(lateStops.steps)) serving.delete(unit);

  const hasRollout = leaving.size > 0 || unitsWithJobs(jobs).some((unit) => context.target.units[unit]?.rollout);
  const early = planEarlyStops(context, jobs, serving, hasRollout);
  const stillUp = new Set(without([...serving], early.down));
  const { starts, held } = planAfter(context, alone, jobs, stillUp, {
    leaving,
    stopped: early.down,
    hasRollout,
  });
  const before: Stage = { phase: 'stop', steps: [...stops.stage.steps, ...early.steps] };
  const diagnostics = [
    ...checkSideEffects(context, starts, stillUp),
    ...findOutages(context, stops.stage, [{ phase: 'stop', steps: early.steps }, ...starts], serving),
    ...early.diagnostics,
  ];
  starts.push(...lastStops(oldMigrations, starts));
  diagnostics.push(...addSuccessors(context, [before, lateStops, ...starts]));
  const steps = stepsOf([before, lateStops, ...starts]);
  addPodStops(context, steps);
  const restarted = new Set(restartedBy(steps));
  // A restart is no longer pending if another unit's step brings it about.
  const actions = alone.map((action): UnitAction =>
    action.pending && restarted.has(action.unit) ? { ...action, pending: undefined, verb: 'restart' } : action,
  );
  const runningOneshots = findRunningOneshots(context, actions, steps);
  const waits = runningOneshots.map((unit) => activationDiagnostic('job-running', { unit }, { unit }));
  const notes = actions.filter(({ unit }) => !runningOneshots.includes(unit)).flatMap(notesOn);
  return {
    actions,
    before: [before],
    after: [lateStops, ...starts],
    runningOneshots,
    heldRestarts: [...held.keys()],
    diagnostics: [
      ...diagnostics,
      ...waits,
      ...notes,
      ...[...held].flatMap(([unit, why]) =>
        restarted.has(unit) ? [] : publicDiagnostic('pending', { action: 'restart', unit, why }, { unit }),
      ),
      ...warnOfOldMigrations(context, steps),
      ...warnOfLeftOutMigrations(context, actions, steps),
      ...warnOfStaleOneshots(context, actions, restarted),
    ],
  };
}

/** Without a pool or a migration that has work, there is one gate, at the end. */
function planAfter(
  context: PlanContext,
  actions: UnitAction[],
  jobs: Jobs,
  up: Set<string>,
  { leaving, stopped, hasRollout }: { leaving: Map<string, Reason>; stopped: string[]; hasRollout: boolean },
): { starts: Stage[]; held: Map<string, Reason> } {
  const pools = findPools(context);
  const prompt = findPromptStarts(context, stopped, jobs, up);
  const hasStages = hasRollout || daemonsAfter(context, dueMigrations(context, jobs)).some((unit) => up.has(unit));
  const planner = new RolloutPlanner(context, actions, jobs, new Set(up));
  const rollout = planner.plan(pools, leaving, hasRollout ? stopped : hasStages ? prompt : []);
  if (rollout) return { starts: rollout, held: planner.held };
  const running = new Set(up);
  const others = actions.filter(({ unit }) => !stopped.includes(unit));
  const starts = [...planPromptStarts(context, prompt, jobs, running), ...planStarts(context, others, jobs, running)];
  const gate = verifyStage(context, stepsOf(starts), unverifiedUnits(context, actions));
  return { starts: [...starts, gate], held: new Map() };
}

function lastStops(reasons: Map<string, Reason>, earlier: Stage[]): Stage[] {
  if (reasons.size === 0) return [];
  const group = earlier.some((stage) => stage.group) ? { title: stageTitle('old-migrations') } : undefined;
  return [{ phase: 'activate', steps: [...jobSteps('stop', reasons).values()], gate: { units: [] }, group }];
}

/** Only a daemon restarts by itself for what it uses. */
function warnOfStaleOneshots(context: PlanContext, actions: UnitAction[], restarted: Set<string>): Diagnostic[] {
  if (context.writes.length === 0 || goesBack(context)) return [];
  return actions.flatMap((action) => {
    const { unit, running } = action;
    const staysAsItIs =
      context.live.units.get(unit)?.active === 'active' && !restarted.has(unit) && !isOutdated(running);
    const path = staysAsItIs && isOneshot(running.settings) ? findUnwatchedChange(context, action) : undefined;
    return path === undefined || action.verb ? [] : activationDiagnostic('not-run-again', { unit, path }, { unit });
  });
}

function notesOn({ unit, target, pending, leftDown, mayCatchUp, isPutBack }: UnitAction): Diagnostic[] {
  if (isPutBack) return [activationDiagnostic('put-back', { unit }, { unit })];
  if (mayCatchUp) return [activationDiagnostic('may-catch-up', { unit }, { unit })];
  if (leftDown) return [activationDiagnostic('not-running', { unit, why: leftDown }, { unit })];
  const action = target.state === 'stopped' ? 'stop' : 'restart';
  return pending ? [publicDiagnostic('pending', { action, unit, why: pending }, { unit })] : [];
}
