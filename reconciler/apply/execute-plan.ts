import type { Copy } from '../model/copy.js';
import { type Diagnostic, diagnosticFrom } from '../model/diagnostic.js';
import { SysinitError } from '../model/error.js';
import type { Plan } from '../model/plan.js';
import type { Failure } from '../model/result.js';
import { stepsOf } from '../model/stage.js';
import type { State } from '../model/state.js';
import type { Step } from '../model/step.js';
import { reportPlan } from '../plan/report.js';
import type { Host } from '../ports.js';
import { readDefinitions } from '../state/generations.js';
import { type Attempt, hasFatalFailure, saveState } from './attempt.js';
import { editNotes, keepEdits } from './edits.js';
import { Execution } from './execution.js';
import { describeFailures, failureFrom } from './failures.js';
import { withNeighboursRestored } from './neighbours.js';
import { keepOriginals } from './originals.js';
import { pendingTransactionFor } from './pending.js';
import { recordGate, recordRunningConfigs } from './records.js';
import type { Transaction } from './transaction.js';

export interface ExecutionResult {
  state: State;
  steps: Step[];
  failures: Failure[];
  /** A fault of the host, such as a full disk, cut it short. */
  hostFailed: boolean;
  /** A check refused it. Its files go back whatever the policy, or the next start of their unit would read them. */
  checkFailed: boolean;
  /** Why something could not be fetched or unpacked. No other step has been taken then. */
  failedFetch?: Diagnostic;
  /** The change has failed. The policy may still leave it in place. */
  mustRollBack: boolean;
  /** The steps that it did not get to because of a signal, or of a failure in a rollout. */
  left?: Step[];
  /** Where the edits are kept that the plan did not show, and what the final check has found. */
  diagnostics: Diagnostic[];
}

/** Keeps what a plan displaces and stores the pending transaction, and then carries it out. It may be a rollback. */
export async function executePlan(transaction: Transaction, plan: Plan, base: State): Promise<ExecutionResult> {
  const { host, desired } = transaction;
  const { live, target } = plan.context;
  const began = host.clock.now();
  // A rollback with no steps of its own still has the failed apply's transaction to keep.
  const pending = target.isRollback || stepsOf(plan.stages).length > 0 ? pendingTransactionFor(plan) : undefined;
  const tolerated = new Set<string>();
  const isFatal = (unit: string): boolean =>
    !target.isRollback && pending?.verify[unit] !== false && !tolerated.has(unit);
  const state = { ...base, units: recordRunningConfigs(plan, live.units), pendingTransaction: pending };
  const attempt: Attempt = {
    ...transaction,
    plan,
    state,
    began,
    failed: new Map(),
    steady: new Map(),
    tolerated,
    isFatal,
  };
  const edits = await begin(attempt).catch((error: unknown) => Promise.reject(nothingChanged(error)));
  const execution = new Execution(attempt);
  const faults: Failure[] = [];
  const left = await execution.run().catch((error: unknown) => void faults.push(failureFrom(error)));
  const secrets = attempt.failed.size > 0 ? [...desired.secrets, ...(await earlierSecrets(host))] : [];
  const [hostFailed, { failedCheck, failedFetch, lateEdits }] = [faults.length > 0, execution.runner];
  attempt.state = { ...attempt.state, units: recordGate(plan, attempt.state.units, attempt.failed.keys(), false) };
  const steps = reportPlan(plan).steps.filter(({ path = '' }) => !execution.spared.has(path));
  return {
    state: withNeighboursRestored(attempt),
    steps: [...steps, ...execution.runner.unplannedSteps],
    failures: [...faults, ...(failedCheck ? [failedCheck] : []), ...(await describeFailures(attempt, secrets))],
    hostFailed,
    checkFailed: failedCheck !== undefined,
    failedFetch,
    mustRollBack: hostFailed || failedCheck !== undefined || hasFatalFailure(attempt),
    left,
    diagnostics: [...editNotes([...(target.isRollback ? edits : []), ...lateEdits]), ...execution.diagnostics],
  };
}

/** Returns where the edits are kept. */
async function begin(attempt: Attempt): Promise<Copy[]> {
  attempt.state = { ...attempt.state, originals: await keepOriginals(attempt, attempt.state.originals) };
  const edits = await keepEdits(attempt, attempt.plan.displaced.edits);
  if (attempt.state.pendingTransaction) await saveState(attempt);
  return edits;
}

function nothingChanged(error: unknown): SysinitError {
  const { message, hint } = diagnosticFrom(error);
  return new SysinitError(`${message}; nothing was changed`, { hint, cause: error });
}

/** The old process may log its old secrets during this attempt. An unreadable history must not stop the rollback. */
async function earlierSecrets({ store }: Host): Promise<string[]> {
  return (await readDefinitions(store).catch(() => [])).flatMap(({ secrets }) => secrets);
}
