import { covers, foldersAbove } from '../fs/paths.js';
import type { Diagnostic } from '../model/diagnostic.js';
import { emptyInventory, managedPaths, mergeInventories } from '../model/inventory.js';
import { type Live, treeAfter } from '../model/live.js';
import type { PlanPolicy } from '../model/policy.js';
import { emptyTarget, isInUnitTree, type TargetState } from '../model/target.js';
import { commandPaths, watchedPaths } from '../unit/paths.js';
import { union } from '../util/collections.js';

/** A target state while the kinds add to it, one after another. */
export interface TargetBuilder {
  live: Live;
  policy: PlanPolicy;
  target: TargetState;
  diagnostics: Diagnostic[];
}

/** The target starts with no paths and no units, and with all that is ours so far in its inventory. */
export function newTargetBuilder(live: Live, policy: PlanPolicy): TargetBuilder {
  const inventory = mergeInventories(live.inventory, emptyInventory());
  const target = { ...emptyTarget(inventory), folders: [...inventory.folders] };
  return { live, policy, target, diagnostics: [] };
}

/** The entries that this run takes in. One that is narrowed to some units takes only the paths that those watch or run. */
export function selectEntries<Item extends { path: string }>(
  { live, target, policy }: TargetBuilder,
  entries: Item[],
): Item[] {
  // A lifecycle verb that writes no unit, such as stop, writes nothing else either.
  if (policy.override && !Object.values(policy.override).some(({ write }) => write)) return [];
  if (!policy.only) return entries;
  const after = treeAfter(live, target);
  const watched = Object.entries(target.units).flatMap(([name, unit]) => [...watchedPaths(after, name, unit).keys()]);
  const named = new Set(Object.keys(target.units).flatMap((name) => commandPaths(after, name)));
  return entries.filter(({ path }) => named.has(path) || watched.some((other) => covers(other, path)));
}

/** Once all kinds have resolved: notes the folders that their paths will make, and which of ours stay in use. */
export function trackFolders({ live, target }: TargetBuilder): void {
  const written = Object.entries(target.paths).filter(([, wanted]) => wanted.entry && !isInUnitTree(wanted));
  const missing = written.flatMap(([path]) => foldersAbove(path)).filter((folder) => !live.files.has(folder));
  const inUse = new Set(managedPaths(target.inventory).flatMap(foldersAbove));
  target.folders = union(target.folders, missing);
  target.inventory.folders = target.folders.filter((folder) => inUse.has(folder));
}
