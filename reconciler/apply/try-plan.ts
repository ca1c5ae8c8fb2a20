import type { Plan } from '../plan/plan.js';
import type { Step } from '../plan/step.js';
import type { Host } from '../ports.js';
import { diagnosticFrom, SysinitError } from '../problem.js';
import { type Attempt, isLost, saveState } from './attempt.js';
import { Execution } from './execute.js';
import { describeFailures, failureFrom } from './failures.js';
import { latestGeneration } from './generations.js';
import { owedFor } from './owed.js';
import { pinRecords } from './records.js';
import type { Failure } from './result.js';
import type { State } from './state.js';
import type { Transaction } from './transaction.js';

export interface Tried {
  state: State;
  steps: Step[];
  failures: Failure[];
  /** A fault of the host cut it short. */
  faulted: boolean;
  lost: boolean;
  /** The steps that a signal kept it from. */
  left?: Step[];
}

/** Records what is owed, and then carries out a plan: forward, or back. */
export async function tryPlan(transaction: Transaction, plan: Plan, base: State, idle = false): Promise<Tried> {
  const { host, desired } = transaction;
  const began = host.clock.now();
  const owed = idle ? undefined : owedFor(plan);
  const begun = { ...base, units: pinRecords(plan, plan.facts.live.units), owed };
  const isFatal = (unit: string): boolean => !plan.facts.goal.restoring && owed?.verify[unit] !== false;
  const attempt: Attempt = { ...transaction, plan, began, failed: new Map(), isFatal };
  if (owed) await saveState(attempt, begun).catch((error: unknown) => Promise.reject(untouched(error)));
  const execution = new Execution(attempt, begun);
  const faults: Failure[] = [];
  const left = await execution.run().catch((error: unknown) => void faults.push(failureFrom(error)));
  const secrets = attempt.failed.size > 0 ? [...desired.secrets, ...(await earlierSecrets(host))] : [];
  const faulted = faults.length > 0;
  return {
    state: execution.state,
    steps: [...plan.steps, ...execution.extraSteps],
    failures: [...faults, ...(await describeFailures(attempt, secrets))],
    faulted,
    lost: faulted || isLost(attempt),
    left,
  };
}

function untouched(error: unknown): SysinitError {
  const { message, hint } = diagnosticFrom(error);
  return new SysinitError(`${message}; nothing was changed`, { hint, cause: error });
}

/** The old process logs during this attempt too. A history that cannot be read must not keep us from rolling back. */
async function earlierSecrets({ store }: Host): Promise<string[]> {
  return (await latestGeneration(store).catch(() => undefined))?.desired.secrets ?? [];
}
