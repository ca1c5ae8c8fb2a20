import { listOf, type Progress, type Scope, union } from '../../reconciler/index.js';
import { displayName } from './changes.js';
import { diagnosticLines } from './diagnostics.js';
import { headline } from './result.js';
import type { Style } from './style.js';

const MOST_NAMED = 6;

/** Turns the progress of one run into lines. Scopes are applied in turn, so a wait is in the scope of the last plan. */
export function followProgress(style: Style): (progress: Progress) => string[] {
  let scope: Scope = 'system';
  return (progress) => {
    if (progress.kind === 'plan') scope = progress.plan.steps.at(-1)?.scope ?? scope;
    return progressLines(progress, scope, style);
  };
}

function progressLines(progress: Progress, scope: Scope, style: Style): string[] {
  const line = (doing: string, subjects: string[]): string =>
    style.dim(`${doing} ${listOf(union(subjects), MOST_NAMED)}`.trim());
  if (progress.kind === 'plan') return [];
  if (progress.kind === 'notice') return diagnosticLines([progress.diagnostic], style);
  if (progress.kind === 'rollback') return [style.yellow(`rolling back: ${listOf(progress.failures.map(headline))}`)];
  if (progress.kind === 'waiting') {
    const awaited = progress.units.map((unit) => displayName({ unit, scope }));
    return [line('waiting for', awaited)];
  }
  return union(progress.steps.map(({ action }) => action)).map((action) =>
    line(action, progress.steps.filter((step) => step.action === action).map(displayName)),
  );
}
