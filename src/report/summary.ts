import type { Change, PlanReport } from '../../reconciler/index.js';

export function countChanges(changes: readonly Change[]): Record<Change['action'], number> {
  const count = (action: Change['action']): number => changes.filter((change) => change.action === action).length;
  return { add: count('add'), change: count('change'), remove: count('remove') };
}

/** As in `1 added, 2 changed, 0 removed`. */
export function summarize({ changes }: Pick<PlanReport, 'changes'>): string {
  const { add, change, remove } = countChanges(changes);
  return `${add} added, ${change} changed, ${remove} removed`;
}
