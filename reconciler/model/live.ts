import { type Entry, satisfies } from '../fs/entry.js';
import { foldersAbove } from '../fs/paths.js';
import { hasCrashed, runOf, type UnitStatus } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { union } from '../util/collections.js';
import { type Claim, entryFor, type Inventory, listedUnits } from './inventory.js';
import type { RollbackOriginals } from './original.js';
import type { State } from './state.js';
import { isInUnitTree, type TargetState } from './target.js';

/** One scope of a host, as it is now. */
export interface Live {
  project: string;
  tree: UnitTree;
  /** The tree with our own files as we last had systemd load them, whatever was done to them since. */
  recorded: UnitTree;
  /** What is at the observed paths outside the unit folders. */
  files: Map<string, Entry>;
  accounts: AccountIds;
  /** The other projects that list each of the observed paths. */
  claims: ReadonlyMap<string, Claim[]>;
  units: Map<string, UnitStatus>;
  state: State;
  /** The state's inventory, with all that an unfinished apply may have made. */
  inventory: Inventory;
  originals: RollbackOriginals;
  /** The units that an unfinished apply must not leave down. */
  pendingStarts: Set<string>;
}

/** The ids of the users and groups that the manifests name, by `user:NAME` or `group:NAME`. */
export type AccountIds = ReadonlyMap<string, number | undefined>;

export function entryAt(live: Live, path: string): Entry | undefined {
  return live.files.get(path) ?? live.tree.entries.get(path);
}

/** The units that the project lists before or after a plan, and the other loaded instances of its templates. */
export function ourUnits({ inventory, units }: Live, target: TargetState): string[] {
  const instances = [...units.keys()].filter((unit) => entryFor(inventory, unit) ?? entryFor(target.inventory, unit));
  return union(listedUnits(inventory), listedUnits(target.inventory), instances);
}

/** Whether an unfinished apply has not reached a service, and no reboot or crash has restarted it since. */
export function isUntouched({ state, units }: Live, unit: string): boolean {
  return state.pendingTransaction?.untouched?.[unit] === runOf(units.get(unit));
}

/** Whether a unit has crashed, or has not passed its probe. */
export function isFailing({ state, units }: Live, unit: string): boolean {
  return hasCrashed(units.get(unit)) || state.units[unit]?.unverified === true;
}

/** The unit tree once the target is reached. */
export function treeAfter({ tree }: Live, target: TargetState): UnitTree {
  const changes: [string, Entry | null][] = [];
  for (const [path, wanted] of Object.entries(target.paths)) {
    if (isInUnitTree(wanted) && !satisfies(tree.entries.get(path), wanted.entry)) changes.push([path, wanted.entry]);
  }
  return tree.with(changes);
}

/** Whether a folder above one of the observed files keeps other users out. */
export function isInClosedFolder({ files }: Live, path: string): boolean {
  return foldersAbove(path).some((folder) => {
    const entry = files.get(folder);
    return (entry?.kind === 'folder' || entry?.kind === 'link') && entry.closed === true;
  });
}
