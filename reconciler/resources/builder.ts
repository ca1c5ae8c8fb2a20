import { foldersAbove } from '../fs/paths.js';
import type { Diagnostic } from '../model/diagnostic.js';
import { emptyInventory, mergeInventories } from '../model/inventory.js';
import type { Live } from '../model/live.js';
import type { PlanPolicy } from '../model/policy.js';
import { wasOrphanIn } from '../model/state.js';
import { emptyTarget, isInUnitTree, type TargetState } from '../model/target.js';
import type { HostReader } from '../ports.js';
import { union } from '../util/collections.js';

/** A target state while the kinds add to it, one after another. */
export interface TargetBuilder {
  /** For what only some plans need to know. */
  reader: HostReader;
  live: Live;
  policy: PlanPolicy;
  target: TargetState;
  diagnostics: Diagnostic[];
  /** The paths that a prune has to leave, each with a unit that uses it. */
  inUse: ReadonlyMap<string, string>;
}

/** The target starts with no paths and no units, and with all that is ours so far in its inventory. */
export function newTargetBuilder(
  reader: HostReader,
  live: Live,
  policy: PlanPolicy,
  inUse: TargetBuilder['inUse'],
): TargetBuilder {
  const inventory = mergeInventories(live.inventory, emptyInventory());
  const target = { ...emptyTarget(inventory), folders: [...inventory.folders] };
  return { reader, live, policy, target, diagnostics: [], inUse };
}

/**
 * Whether this run removes an entry that has left the manifests. A rollback spares what its generation had lost
 * already.
 */
export function prunes({ live, policy }: TargetBuilder, id: string): boolean {
  if (live.inventory.files[id]?.pruned) return true;
  return policy.prune === true && !wasOrphanIn(live.state, policy.rollbackTo, id);
}

/** Once all kinds have resolved: notes the folders that their paths will make, and which of ours stay in use. */
export function trackFolders({ live, target }: TargetBuilder): void {
  const written = Object.entries(target.paths).filter(([, wanted]) => wanted.entry && !isInUnitTree(wanted));
  const missing = written.flatMap(([path]) => foldersAbove(path)).filter((folder) => !live.files.has(folder));
  const inUse = new Set(Object.keys(target.inventory.files).flatMap(foldersAbove));
  // One with an entry of its own stays when it is empty.
  target.folders = union(target.folders, missing).filter((folder) => !(folder in target.inventory.files));
  target.inventory.folders = target.folders.filter((folder) => inUse.has(folder));
}
