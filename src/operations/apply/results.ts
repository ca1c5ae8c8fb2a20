import { type ApplyResult, diagnosticFrom, emptyResult, OUTCOMES } from '../../../reconciler/index.js';

export function failedWith(error: unknown): ApplyResult {
  return emptyResult('failed', [diagnosticFrom(error)]);
}

export function joinResults(results: ApplyResult[]): ApplyResult {
  const all = <Item>(pick: (result: ApplyResult) => Item[] | undefined): Item[] =>
    results.flatMap((result) => pick(result) ?? []);
  const [left, states] = [all(({ left }) => left), all((result) => Object.entries(result.states ?? {}))];
  return {
    changes: all(({ changes }) => changes),
    steps: all(({ steps }) => steps),
    diagnostics: all(({ diagnostics }) => diagnostics),
    outcome: OUTCOMES.findLast((outcome) => results.some((result) => result.outcome === outcome)) ?? 'unchanged',
    failures: all(({ failures }) => failures),
    rollback: results.find(({ rollback }) => rollback)?.rollback,
    missing: results.find(({ missing }) => missing)?.missing,
    left: left.length > 0 ? left : undefined,
    states: states.length > 0 ? Object.fromEntries(states) : undefined,
  };
}
