import { defineDiagnostics, type Diagnostic } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import { without } from '../util/collections.js';
import { listOf } from '../util/text.js';

const unreadDiagnostic = defineDiagnostics({
  'pruned-unread': ({ names, folders }: { names: string[]; folders: string[] }) => [
    'error',
    `${listOf(names)} would be pruned, but may have moved into the submodule ${listOf(folders)}, which is not checked out`,
    'check it out, or keep submodules out of the folders that -f names: the agent fetches none',
  ],
});

export function refuseBlindPrune({ live, target, policy: { prune, unread = [] } }: PlanContext): Diagnostic[] {
  if (!prune || unread.length === 0) return [];
  const names = (['units', 'files'] as const).flatMap((key) =>
    without(Object.keys(live.inventory[key]), Object.keys(target.inventory[key])),
  );
  return names.length > 0 ? [unreadDiagnostic('pruned-unread', { names, folders: unread })] : [];
}
