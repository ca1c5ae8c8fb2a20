import { type Diagnostic, diagnosticFrom } from '../model/diagnostic.js';
import type { Plan } from '../model/plan.js';
import type { State } from '../model/state.js';
import type { TargetState } from '../model/target.js';
import { RESOURCE_KINDS } from '../plan/kinds.js';
import type { Host } from '../ports.js';
import { union } from '../util/collections.js';
import { applyDiagnostic } from './messages.js';
import { pruneRecords } from './records.js';

/** The state without its pending transaction. */
export function closeTransaction(plan: Plan, state: State, succeeded: boolean): State {
  return { ...state, units: pruneRecords(plan, state, succeeded), pendingTransaction: undefined };
}

/** Removes what a killed or failed write may have left: temporary files, and folders that it made or emptied. */
export function sweep({ writer }: Host, { context }: Plan, rollback: TargetState): Promise<void> {
  const folders = RESOURCE_KINDS.flatMap((kind) => kind.foldersToSweep?.(rollback, context.after.layout) ?? []);
  const innermostFirst = union(folders, rollback.folders).sort().reverse();
  return writer.sweep(Object.keys(rollback.paths), innermostFirst);
}

/** Failing to store the final state is only a warning: the host is as the result says, and the next apply can carry on. */
export function notRecorded(error: unknown): Diagnostic[] {
  const { message, hint } = diagnosticFrom(error);
  return [applyDiagnostic('not-recorded', { message, hint })];
}
