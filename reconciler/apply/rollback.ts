import { isAboutMigration } from '../activation/messages.js';
import { emptyDesired } from '../model/desired.js';
import type { Live } from '../model/live.js';
import type { Plan } from '../model/plan.js';
import { isExcluded } from '../model/policy.js';
import type { ApplyResult, Failure } from '../model/result.js';
import { stepsOf } from '../model/stage.js';
import type { State } from '../model/state.js';
import { activatedBy, type Step } from '../model/step.js';
import type { TargetState, UnitTarget } from '../model/target.js';
import { inspect } from '../plan/inspect.js';
import { makePlan } from '../plan/make-plan.js';
import { observe } from '../plan/observe.js';
import { templateOf } from '../unit/name.js';
import { hasCrashed, isIdle, isUp } from '../unit/status.js';
import { omit, union, without } from '../util/collections.js';
import { closeTransaction, notRecorded, sweep } from './cleanup.js';
import { executePlan, type ExecutionResult } from './execute-plan.js';
import { failureFrom, unitStates } from './failures.js';
import { rollbackTarget } from './rollback-target.js';
import type { Transaction } from './transaction.js';
import { sparingUntouched, touchedBy } from './untouched.js';

type Rollback = NonNullable<ApplyResult['rollback']>;

/** Plans and applies the rollback of a failed apply. If that is cut short, the next apply finishes it. */
export async function rollBack(
  transaction: Transaction,
  failedPlan: Plan,
  failed: ExecutionResult,
): Promise<Pick<ApplyResult, 'outcome' | 'rollback' | 'states' | 'diagnostics'>> {
  const { host } = transaction;
  transaction.onProgress?.({ kind: 'rollback', failures: failed.failures });
  const rollback: Rollback = { steps: [], failures: [] };
  const diagnostics = [...failed.diagnostics];
  try {
    const target = failed.state.pendingTransaction?.rollback ?? rollbackTarget(failedPlan);
    for await (const { plan, executed, isLast } of runPasses(
      transaction,
      target,
      failed.state,
      suspendedIn(failedPlan, target),
    )) {
      const { state, steps, left = [], failures, hostFailed } = executed;
      const isLeft = (step: Step): boolean =>
        left.some(({ action, unit }) => action === step.action && unit === step.unit);
      rollback.steps.push(...steps.filter((step) => !isLeft(step)));
      rollback.failures.push(...failures);
      diagnostics.push(...plan.diagnostics.filter(isAboutMigration), ...executed.diagnostics);
      if (hostFailed) break;
      if (!isLast) continue;
      await host.writer.resetFailed(newlyFailed(failedPlan, failed.failures, target));
      diagnostics.push(...(await sweep(host, plan, state)));
      const down = union(
        state.failedRollback ?? [],
        rollback.failures.flatMap(({ unit }) => unit ?? []),
      );
      const closed = { ...closeTransaction(plan, state, false), failedRollback: down.length > 0 ? down : undefined };
      diagnostics.push(...(await host.store.write(closed).then(() => [], notRecorded)));
    }
  } catch (error) {
    rollback.failures.push(failureFrom(error));
  }
  if (rollback.failures.length === 0) return { outcome: 'rolled-back', rollback, diagnostics };
  const states = await unitStates(host, failedPlan, [...failed.steps, ...rollback.steps]);
  return { outcome: 'failed', rollback, states, diagnostics };
}

/** Where a pool got new instances, a first pass puts all else back, the proxy too, and only a second stops those. */
async function* runPasses(
  transaction: Transaction,
  target: TargetState,
  start: State,
  suspended: string[],
): AsyncGenerator<{ plan: Plan; executed: ExecutionResult; isLast: boolean }> {
  const { host, scope, desired, policy, onProgress } = transaction;
  const look = (state: State): Promise<Live> => observe(host.reader, state, emptyDesired(desired.project), {});
  const run = async (
    live: Live,
    wanted: TargetState,
    isLast: boolean,
  ): Promise<{ plan: Plan; executed: ExecutionResult }> => {
    const context = await inspect(host.reader, {
      scope,
      live,
      target: sparingUntouched(wanted, live, suspended),
      policy: { keepRunning: policy.keepRunning },
      systemPaths: desired.systemPaths,
    });
    const whole = makePlan(context, desired.secrets);
    // The instances that the last pass stops still run on the new release.
    const plan = isLast ? whole : { ...whole, stages: whole.stages.filter(({ phase }) => phase !== 'cleanup') };
    // Half a rollback is worse than none, so it heeds no signal and carries on past a unit's failure.
    const unstoppable = { ...transaction, signal: undefined, policy: { ...policy, rollback: false } };
    return { plan, executed: await executePlan(unstoppable, plan, live.state) };
  };
  let live = await look(start);
  const added = Object.entries(target.units).filter(
    ([unit, { state, rollout }]) => rollout && state === 'stopped' && isUp(live.units.get(unit)),
  );
  let { paths } = target;
  if (added.length > 0) {
    const partial = withoutStopsOf(added, target, live);
    const first = await run(live, partial, false);
    paths = omit(
      paths,
      Object.keys(partial.paths).filter((path) => paths[path]?.entry !== null),
    );
    yield { ...first, isLast: false };
    const pause = Math.max(...new Set(added.map(([, { rollout }]) => rollout?.pause ?? 0)));
    if (pause > 0 && activatedBy(first.executed.steps).length > 0) {
      onProgress?.({ kind: 'pause', length: pause, timeLeft: pause });
      await host.clock.sleep(pause);
    }
    live = await look(first.executed.state);
  }
  yield { ...(await run(live, { ...target, paths }, true)), isLast: true };
}

/** The target with some instances left running. A unit that the apply stopped may need their port, so it stays down. */
function withoutStopsOf(instances: [string, UnitTarget][], target: TargetState, live: Live): TargetState {
  const names = new Set(instances.map(([unit]) => unit));
  // A unit has to be stopped while it still has its files.
  const going = new Set(instances.flatMap(([unit, { removal }]) => (removal ? [unit, templateOf(unit)] : [])));
  const waits = ([unit, { state, rollout }]: [string, UnitTarget]): boolean =>
    names.has(unit) || (state === 'started' && !rollout && isIdle(live.units.get(unit)));
  return {
    ...target,
    paths: Object.fromEntries(Object.entries(target.paths).filter(([, { unit }]) => !unit || !going.has(unit))),
    units: Object.fromEntries(Object.entries(target.units).filter((entry) => !waits(entry))),
  };
}

/** The suspended units that only an earlier, unfinished apply has touched. */
function suspendedIn({ context: { policy, target }, stages }: Plan, rollback: TargetState): string[] {
  const untouched = without(Object.keys(rollback.units), touchedBy(target, stepsOf(stages)));
  return untouched.filter((unit) => isExcluded({ skip: policy.skip }, unit, templateOf(unit)));
}

/** A unit that was merely down before goes back to that: left failed, it would keep the whole system "degraded". */
function newlyFailed({ context }: Plan, failures: Failure[], rollback: TargetState): string[] {
  return failures
    .flatMap(({ unit }) => unit ?? [])
    .filter((unit) => {
      const { state, removal } = rollback.units[unit] ?? {};
      return state === 'stopped' && !removal && !hasCrashed(context.live.units.get(unit));
    });
}
