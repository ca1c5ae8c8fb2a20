import type { ApplyResult } from '../apply/result.js';
import { type Diagnostic, hasErrors } from '../problem.js';
import type { PassResult } from './pass.js';
import { isSuspensionNotice } from './suspension.js';

/**
 * - `stands`: the definition is in force, though a unit that was down before may still be.
 * - `crashed`: a unit failed on it, and it was undone.
 * - `errors`: it was not begun, by its own fault or the host's.
 * - `fault`: the host was in the way, and may not be the next time.
 */
export type Verdict = 'stands' | 'crashed' | 'errors' | 'fault';

export function classifyResult({ outcome, diagnostics, failures, rollback }: ApplyResult): Verdict {
  if (outcome === 'interrupted' || failures.some(({ unit }) => unit === undefined)) return 'fault';
  if (rollback) return 'crashed';
  return hasErrors(diagnostics) ? 'errors' : 'stands';
}

/** Whether a pass left the host as the source's newest revision asks, as far as the agent may take it there. */
export function isInSync({ outcome, steps, diagnostics, failing }: PassResult): boolean {
  const isDone = outcome === 'applied' || (outcome === 'unchanged' && steps.every(({ skipped }) => skipped));
  return isDone && failing.length === 0 && !hasErrors(diagnostics) && !diagnostics.some(isSuspensionNotice);
}

export function failedUnits({ failures, rollback }: ApplyResult): string[] {
  return [...failures, ...(rollback?.failures ?? [])].flatMap(({ unit }) => unit ?? []);
}

export function failureDiagnostics({ failures }: ApplyResult): Diagnostic[] {
  return failures.map(({ unit, cause }) => ({ severity: 'error', message: unit ? `${unit} ${cause}` : cause, unit }));
}

export function emptyResult(outcome: 'unchanged' | 'failed', diagnostics: Diagnostic[] = []): ApplyResult {
  return { outcome, changes: [], steps: [], diagnostics, failures: [] };
}
