import type { Diagnostic } from '../model/diagnostic.js';
import { emptyInventory, mergeInventories } from '../model/inventory.js';
import type { Live } from '../model/live.js';
import type { PlanPolicy } from '../model/policy.js';
import type { TargetState } from '../model/target.js';

/** A target state while the kinds add to it, one after another. */
export interface TargetBuilder {
  project: string;
  live: Live;
  policy: PlanPolicy;
  target: TargetState;
  diagnostics: Diagnostic[];
}

/** The target starts with no paths and no units, and with all that is ours so far in its inventory. */
export function newTargetBuilder(project: string, live: Live, policy: PlanPolicy): TargetBuilder {
  const inventory = mergeInventories(live.inventory, emptyInventory());
  const target = { paths: {}, units: {}, inventory, folders: [...inventory.folders] };
  return { project, live, policy, target, diagnostics: [] };
}
