import { type ApplyResult, isAnnounced, listOf, union } from '../../reconciler/index.js';
import { diagnosticLines } from './diagnostics.js';
import { failureLines } from './failures.js';
import { restartsIn, stepLines, stopsIn } from './plan.js';
import { counted, paragraphs, printable, type Style } from './style.js';
import { summarize } from './summary.js';

/** How an apply ended. Its plan has been shown by then, and its errors go to standard error. */
export function resultText(result: ApplyResult, style: Style): string {
  const { rollback, left = [], states = {} } = result;
  const titled = (title: string, lines: string[]): string[] => (lines.length > 0 ? [title, ...lines] : []);
  return paragraphs(
    diagnosticLines(
      result.diagnostics.filter((diagnostic) => diagnostic.severity !== 'error' && !isAnnounced(diagnostic)),
      style,
    ),
    failureLines(result.failures, style),
    titled('Rollback:', stepLines(rollback?.steps ?? [], style)),
    failureLines(rollback?.failures ?? [], style),
    titled(
      'The units stand like this:',
      Object.entries(states).map(([unit, state]) => printable(`  ${unit}: ${state}`)),
    ),
    titled('Left for the next apply:', stepLines(left, style)),
    [style.bold(resultSummary(result))],
  );
}

export function resultSummary(result: ApplyResult): string {
  const { outcome, rollback, steps } = result;
  if (outcome === 'unchanged') return steps.length > 0 ? 'No changes: every step was skipped.' : 'No changes.';
  if (outcome === 'rolled-back' && rollback?.steps.length === 0 && result.failures.some(({ path }) => path))
    return `Failed a check, before any change.${scopesThatStay(result)}`;
  if (outcome === 'rolled-back') return `Failed, and rolled back.${scopesThatStay(result)}`;
  if (outcome === 'interrupted' && (steps.length === 0 || steps.length === result.left?.length))
    return 'Stopped before any change.';
  // Only the result of a rollback has targets.
  if (outcome === 'interrupted' && 'targets' in result)
    return 'Stopped at a safe point. To finish, roll back to the same generation, by its number.';
  if (outcome === 'interrupted')
    return 'Stopped at a safe point. The next apply finishes the work, and "sysinit rollback" undoes it.';
  if (outcome === 'failed') {
    if (rollback) return 'Failed, and the rollback failed too.';
    return steps.length === 0 ? 'Failed. Nothing was changed.' : 'Failed. Nothing was rolled back.';
  }
  const counts = { restarted: restartsIn(steps).length, stopped: stopsIn(steps).length };
  const done = Object.entries(counts).flatMap(([what, count]) =>
    count > 0 ? `${counted(count, 'unit')} ${what}.` : [],
  );
  return `Applied: ${summarize(result)}. ${done.join(' ') || 'Nothing restarted.'}`;
}

/** Scopes are applied in turn, each as a transaction of its own, so only the last was undone. */
function scopesThatStay({ steps }: ApplyResult): string {
  const done = steps.filter(({ skipped }) => !skipped);
  const earlier = union(done.map(({ scope }) => scope)).slice(0, -1);
  return earlier.length > 0 ? ` What was applied to ${listOf(earlier)} stays.` : '';
}
