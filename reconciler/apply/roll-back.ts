import type { Goal } from '../diff/goal.js';
import { inspect } from '../inspect.js';
import { observe } from '../observe.js';
import { makePlan, type Plan } from '../plan/plan.js';
import type { Diagnostic } from '../problem.js';
import { hasCrashed } from './attempt.js';
import { closed, statesOf, sweep, unrecorded } from './closing.js';
import { failureFrom } from './failures.js';
import { owedFor } from './owed.js';
import type { ApplyResult } from './result.js';
import type { Transaction } from './transaction.js';
import { type Tried, tryPlan } from './try-plan.js';

/** Plans and applies the way back from a failed attempt. */
export async function rollBack(
  transaction: Transaction,
  forward: Plan,
  tried: Tried,
): Promise<Pick<ApplyResult, 'outcome' | 'rollback' | 'states' | 'diagnostics'>> {
  const { host, scope, desired, policy } = transaction;
  transaction.onProgress?.({ kind: 'rollback', failures: tried.failures });
  const rollback: NonNullable<ApplyResult['rollback']> = { steps: [], failures: [] };
  let diagnostics: Diagnostic[] = [];
  try {
    const { undo } = tried.state.owed ?? owedFor(forward);
    const files = Object.keys(undo.paths).filter((path) => undo.paths[path]?.role === 'file');
    const live = await observe(host.reader, tried.state, files);
    const plan = makePlan(await inspect(host.reader, live, undo, {}), scope, desired.secrets);
    // Half a rollback is worse than none, so it heeds no signal and carries on past a unit's failure.
    const steadfast = { ...transaction, signal: undefined, policy: { ...policy, rollback: false } };
    const back = await tryPlan(steadfast, plan, tried.state);
    Object.assign(rollback, { steps: back.steps, failures: back.failures });
    if (!back.faulted) {
      await host.writer.resetFailed(newlyFailed(forward, tried, undo));
      await sweep(host, plan, undo);
      diagnostics = await host.store.write(closed(plan, back.state, false)).then(() => [], unrecorded);
    }
  } catch (error) {
    rollback.failures.push(failureFrom(error));
  }
  if (rollback.failures.length === 0) return { outcome: 'rolled-back', rollback, diagnostics };
  const states = await statesOf(host, [...tried.steps, ...rollback.steps], forward.verify);
  return { outcome: 'failed', rollback, states, diagnostics };
}

/** A unit that was merely down before goes back to that: left failed, it would keep the whole system "degraded". */
function newlyFailed({ facts }: Plan, { failures }: Tried, undo: Goal): string[] {
  return failures
    .flatMap(({ unit }) => unit ?? [])
    .filter(
      (unit) =>
        undo.units[unit]?.state === 'stopped' && !undo.units[unit].leaving && !hasCrashed(facts.live.units.get(unit)),
    );
}
