import { foldersAbove } from '../fs/paths.js';
import type { Diagnostic } from '../model/diagnostic.js';
import { emptyInventory, type Inventory, mergeInventories } from '../model/inventory.js';
import type { Plan } from '../model/plan.js';
import { stepsOf } from '../model/stage.js';
import type { State } from '../model/state.js';
import { type PlannedStep, unitsOf } from '../model/step.js';
import { findProcessUsers, inUseNotes } from '../plan/in-use.js';
import { union } from '../util/collections.js';
import { type Attempt, hasFatalFailure } from './attempt.js';
import { applyDiagnostic } from './messages.js';

/**
 * The paths of the last removals that have to stay after all. A process may have outlived its unit's restart. And if
 * the new version has failed and is left in place, the old one is the way back.
 */
export async function findSpared(
  attempt: Attempt,
  removals: PlannedStep[],
): Promise<{ paths: string[]; notes: Diagnostic[] }> {
  const { host, plan, failed } = attempt;
  const { context } = plan;
  const due = new Set(removals.map(({ path }) => path));
  const pruned = context.pruned.paths.filter((path) => due.has(path));
  const isUnproven = unitsOf(stepsOf(plan.stages), 'verify').some((unit) => failed.has(unit));
  if (pruned.length > 0 && !context.target.isRollback && (isUnproven || hasFatalFailure(attempt)))
    return { paths: pruned, notes: [applyDiagnostic('kept-after-failure', { paths: pruned })] };
  const open = pruned.length > 0 ? await findProcessUsers(host.reader, context) : [];
  const inUse = new Map([...open].flatMap(([path, [unit = '']]) => (due.has(path) ? [[path, unit]] : [])));
  return { paths: [...inUse.keys()], notes: inUseNotes(context, inUse) };
}

/** The state in which the paths are still ours, for a later apply to remove. */
export function withSpared({ context: { live } }: Plan, state: State, paths: string[]): State {
  if (paths.length === 0) return state;
  const above = new Set(paths.flatMap(foldersAbove));
  const folders = union(live.inventory.folders, state.pendingTransaction?.rollback.folders ?? []);
  const spared: Inventory = { ...emptyInventory(), folders: folders.filter((folder) => above.has(folder)) };
  for (const path of paths) {
    const managed = live.inventory.files[path];
    const written = live.inventory.written[path];
    if (managed) spared.files[path] = { ...managed, pruned: true };
    if (written) spared.written[path] = written;
  }
  return { ...state, inventory: mergeInventories(state.inventory, spared) };
}
