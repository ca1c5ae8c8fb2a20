import { emptyDesired } from '../model/desired.js';
import type { Plan } from '../model/plan.js';
import type { ApplyResult, Failure } from '../model/result.js';
import type { TargetState } from '../model/target.js';
import { inspect } from '../plan/inspect.js';
import { makePlan } from '../plan/make-plan.js';
import { observe } from '../plan/observe.js';
import { hasCrashed } from '../unit/status.js';
import { closeTransaction, notRecorded, sweep } from './cleanup.js';
import { executePlan, type ExecutionResult } from './execute-plan.js';
import { failureFrom, unitStates } from './failures.js';
import { rollbackTarget } from './rollback-target.js';
import type { Transaction } from './transaction.js';

/** Plans and applies the rollback of a failed apply. If that is cut short, the next apply finishes it. */
export async function rollBack(
  transaction: Transaction,
  failedPlan: Plan,
  failed: ExecutionResult,
): Promise<Pick<ApplyResult, 'outcome' | 'rollback' | 'states' | 'diagnostics'>> {
  const { host, scope, desired, policy } = transaction;
  transaction.onProgress?.({ kind: 'rollback', failures: failed.failures });
  const rollback: NonNullable<ApplyResult['rollback']> = { steps: [], failures: [] };
  const diagnostics = [...failed.diagnostics];
  try {
    const target = failed.state.pendingTransaction?.rollback ?? rollbackTarget(failedPlan);
    const live = await observe(host.reader, failed.state, emptyDesired(desired.project), {});
    const plan = makePlan(await inspect(host.reader, { scope, live, target, policy: {} }), desired.secrets);
    // Half a rollback is worse than none, so it heeds no signal and carries on past a unit's failure.
    const unstoppable = { ...transaction, signal: undefined, policy: { ...policy, rollback: false } };
    const { state, steps, failures, hostFailed, ...rest } = await executePlan(unstoppable, plan, failed.state);
    diagnostics.push(...rest.diagnostics);
    Object.assign(rollback, { steps, failures });
    if (!hostFailed) {
      await host.writer.resetFailed(newlyFailed(failedPlan, failed.failures, target));
      await sweep(host, plan, state);
      diagnostics.push(...(await host.store.write(closeTransaction(plan, state, false)).then(() => [], notRecorded)));
    }
  } catch (error) {
    rollback.failures.push(failureFrom(error));
  }
  if (rollback.failures.length === 0) return { outcome: 'rolled-back', rollback, diagnostics };
  const states = await unitStates(host, failedPlan, [...failed.steps, ...rollback.steps]);
  return { outcome: 'failed', rollback, states, diagnostics };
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
