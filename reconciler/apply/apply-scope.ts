import { type Diagnostic, hasErrors } from '../model/diagnostic.js';
import { isFailing } from '../model/live.js';
import { hasWork, type Plan } from '../model/plan.js';
import { type ApplyResult, emptyResult } from '../model/result.js';
import { gatedUnits, stepsOf } from '../model/stage.js';
import type { State } from '../model/state.js';
import { stoppedBy } from '../model/step.js';
import { planScope } from '../plan/plan-scope.js';
import { reportPlan } from '../plan/report.js';
import { isUp } from '../unit/status.js';
import { union, without } from '../util/collections.js';
import { planAfterRunningOneshots } from './await-oneshots.js';
import { abandon, closeTransaction, notRecorded, sweep } from './cleanup.js';
import { executePlan, type ExecutionResult } from './execute-plan.js';
import { unitStates } from './failures.js';
import { findMissingSources } from './fetch.js';
import { findOrphans, recordGeneration } from './generations.js';
import { applyDiagnostic } from './messages.js';
import { rollBack } from './rollback.js';
import { describeServing } from './serving.js';
import type { Transaction } from './transaction.js';

/** Plans and applies one scope under its lock. It ends with the new definition verified, or the old one back. */
export async function applyScope(transaction: Transaction): Promise<ApplyResult> {
  const { host, scope, onProgress, signal } = transaction;
  const diagnostic = applyDiagnostic('waiting-for-lock', { scope });
  const release = await host.store.lock(() => onProgress?.({ kind: 'notice', diagnostic }), signal);
  try {
    return await applyLocked(transaction);
  } finally {
    release();
  }
}

async function applyLocked(transaction: Transaction): Promise<ApplyResult> {
  const { host, scope, desired, policy, signal } = transaction;
  const stored = await host.store.read();
  let observedAt = 0;
  const plan = await planAfterRunningOneshots(transaction, () => {
    observedAt = host.clock.now();
    return planScope(host.reader, stored.state, scope, desired, policy);
  });
  const report = { ...reportPlan(plan), diagnostics: [...stored.diagnostics, ...plan.diagnostics] };
  if (!hasErrors(report.diagnostics)) report.diagnostics.push(...(transaction.approve?.(report) ?? []));
  transaction.onProgress?.({ kind: 'plan', plan: report });
  if (hasErrors(report.diagnostics)) return { ...report, steps: [], outcome: 'failed', failures: [] };
  if (signal?.aborted && hasWork(report))
    return { ...report, outcome: 'interrupted', failures: [], left: report.steps };

  const missing = policy.defersFetches ? await findMissingSources(transaction, plan) : [];
  if (missing.length > 0) return { ...emptyResult('unchanged'), missing };
  // With no daemon-reload planned, systemd has just told us that it has read every edited file.
  const isLoaded =
    plan.context.freshlyEdited.length > 0 && !report.steps.some(({ action }) => action === 'daemon-reload');
  const otherScopes = union(stored.state.otherScopes, transaction.otherScopes).sort();
  const state = { ...stored.state, otherScopes, loadedAt: isLoaded ? observedAt : stored.state.loadedAt };
  const result = await applyPlan(transaction, plan, state);
  return { ...result, diagnostics: [...report.diagnostics, ...result.diagnostics] };
}

/** Executes a plan, and then records it or rolls it back. The result has only the diagnostics that came up meanwhile. */
export async function applyPlan(transaction: Transaction, plan: Plan, state: State): Promise<ApplyResult> {
  const executed = await executePlan(transaction, plan, state);
  const { steps, failures, mustRollBack, left, failedFetch } = executed;
  if (failedFetch) {
    const notes = await abandon(transaction.host, plan, state, executed.state).then(() => [], notRecorded);
    const nothing = { changes: plan.changes, steps: [], failures: [] };
    return transaction.signal?.aborted
      ? { ...nothing, outcome: 'interrupted', left: steps, diagnostics: notes }
      : { ...nothing, outcome: 'failed', diagnostics: [failedFetch, ...notes] };
  }
  const diagnostics = [...executed.diagnostics];
  const result = { changes: plan.changes, steps, diagnostics, failures };
  if (executed.checkFailed || (mustRollBack && transaction.policy.rollback))
    return { ...result, ...(await rollBack(transaction, plan, executed)) };

  diagnostics.push(...(await record(transaction, plan, executed).catch(notRecorded)));
  if (left)
    diagnostics.push(
      ...(await describeServing(
        transaction.host,
        plan,
        left,
        failures.flatMap(({ unit }) => unit ?? []),
      )),
    );
  if (left && !mustRollBack) return { ...result, outcome: 'interrupted', left };
  if (failures.length === 0) return { ...result, outcome: stepsOf(plan.stages).length > 0 ? 'applied' : 'unchanged' };
  for (const { unit = '' } of !mustRollBack && plan.context.writes.length > 0 ? failures : []) {
    const wasDown = !isUp(plan.context.live.units.get(unit)) && gatedUnits(plan.stages).includes(unit);
    diagnostics.push(applyDiagnostic(wasDown ? 'no-rollback-needed' : 'change-stays', { unit }, { unit }));
  }
  return {
    ...result,
    outcome: 'failed',
    ...(left && { left }),
    states: await unitStates(transaction.host, plan, steps),
  };
}

/** Stores how the apply ended. If it was cut short, its transaction stays pending for the next one. */
async function record(transaction: Transaction, plan: Plan, executed: ExecutionResult): Promise<Diagnostic[]> {
  const { host, policy } = transaction;
  const { state, failures, mustRollBack, hostFailed, left } = executed;
  const before = plan.context.live.state;
  if (left || hostFailed) return host.store.write(state).then(() => []);
  const notes = await sweep(host, plan, {
    ...state,
    pendingTransaction: state.pendingTransaction ?? before.pendingTransaction,
  });
  // No generation is recorded while a change that `--no-rollback` left in place still fails.
  const stillBroken = before.generation === undefined && failures.length > 0 && plan.context.writes.length === 0;
  const generation =
    mustRollBack || stillBroken ? undefined : await recordGeneration(transaction, plan, state.inventory);
  const revision = policy.revision ?? (generation?.number === before.generation?.number ? before.revision : undefined);
  const orphans = findOrphans(transaction, plan, state.inventory, generation?.number);
  const final: State = {
    ...closeTransaction(plan, state, !mustRollBack),
    generation,
    revision,
    orphans,
    failedRollback: stillFailed(plan, executed),
  };
  // A reload that was asked for may leave the state as it was, but its transaction has been stored meanwhile.
  if (state.pendingTransaction || JSON.stringify(final) !== JSON.stringify(before)) await host.store.write(final);
  return notes;
}

/** The units of a failed rollback that this apply has neither brought back nor removed. */
function stillFailed({ context, stages }: Plan, { state, failures }: ExecutionResult): State['failedRollback'] {
  const mended = without(
    [...gatedUnits(stages), ...stoppedBy(stepsOf(stages))],
    failures.flatMap(({ unit }) => unit ?? []),
  );
  const left = without(state.failedRollback, mended).filter((unit) => isFailing(context.live, unit));
  return left.length > 0 ? left : undefined;
}
