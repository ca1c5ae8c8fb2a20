import { type Diagnostic, hasErrors, isFetchFailure } from '../model/diagnostic.js';
import { hasWork } from '../model/plan.js';
import { type ApplyResult, describeFailure, isHostFault } from '../model/result.js';
import type { PassResult } from './pass.js';
import { isFetchingNotice } from './prefetcher.js';
import { isSuspensionNotice } from './suspension.js';

const MOST_CAUSES = 3;

/**
 * - `in-force`: the definition is in force, though a unit that was down before may still be.
 * - `rolled-back`: a unit failed on it, and it was undone.
 * - `refused`: it was not begun, because of an error in it or on the host.
 * - `host-fault`: it was interrupted, or the host failed in a way that may pass.
 */
export type ResultKind = 'in-force' | 'rolled-back' | 'refused' | 'host-fault';

export function classifyResult(result: ApplyResult): ResultKind {
  const { outcome, diagnostics, rollback } = result;
  if (outcome === 'interrupted' || hasHostFault(result)) return 'host-fault';
  if (rollback) return 'rolled-back';
  return hasErrors(diagnostics) ? 'refused' : 'in-force';
}

export function hasHostFault({ failures, diagnostics }: ApplyResult): boolean {
  return failures.some(isHostFault) || diagnostics.some(isFetchFailure);
}

/** Whether a pass left the host as the source's newest revision asks, as far as the agent may take it there. */
export function isInSync({ outcome, steps, diagnostics, failing }: PassResult): boolean {
  const isDone = outcome === 'applied' || (outcome === 'unchanged' && !hasWork({ steps }));
  const waits = diagnostics.some((diagnostic) => isSuspensionNotice(diagnostic) || isFetchingNotice(diagnostic));
  return isDone && failing.length === 0 && !hasErrors(diagnostics) && !waits;
}

export function failedUnits({ failures, rollback }: ApplyResult): string[] {
  return [...failures, ...(rollback?.failures ?? [])].flatMap(({ unit }) => unit ?? []);
}

export function failureDiagnostics({ failures }: ApplyResult): Diagnostic[] {
  return failures.map((failure) => ({ severity: 'error', message: describeFailure(failure), unit: failure.unit }));
}

export function rollbackDiagnostics({ rollback }: ApplyResult): Diagnostic[] {
  return (rollback?.failures ?? []).map((failure) => ({
    severity: 'error',
    message: `the rollback failed too: ${describeFailure(failure)}`,
    unit: failure.unit,
  }));
}

/** Why an apply failed, in one line. */
export function causeOf({ failures, diagnostics }: Pick<ApplyResult, 'failures' | 'diagnostics'>): string {
  const errors = diagnostics.flatMap(({ severity, message, place }) =>
    severity === 'error' ? `${place ? `${place.file}:${place.line}: ` : ''}${message}` : [],
  );
  const all = failures.length > 0 ? failures.map(describeFailure) : errors;
  return [
    ...all.slice(0, MOST_CAUSES),
    ...(all.length > MOST_CAUSES ? [`and ${all.length - MOST_CAUSES} more`] : []),
  ].join('; ');
}
