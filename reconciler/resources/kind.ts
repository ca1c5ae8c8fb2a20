import type { Entry } from '../fs/entry.js';
import type { Change } from '../model/change.js';
import type { Desired, DesiredEntry, EntryKey } from '../model/desired.js';
import type { Diagnostic } from '../model/diagnostic.js';
import type { Inventory } from '../model/inventory.js';
import type { AccountIds, Live } from '../model/live.js';
import type { PlanContext } from '../model/plan.js';
import type { PlanPolicy } from '../model/policy.js';
import type { ResourcePhase } from '../model/stage.js';
import type { PlannedStep } from '../model/step.js';
import type { PathWrite, TargetState } from '../model/target.js';
import type { UnitAction } from '../model/unit-action.js';
import type { HostReader } from '../ports.js';
import type { UnitTree } from '../unit/tree.js';
import type { TargetBuilder } from './builder.js';

/**
 * One kind of thing that manifests declare, such as a unit or a file. A kind only says what should be on the host, and
 * how to get it there and back. Which units restart is decided in `activation/`, from the unit files and from
 * whatever any kind writes at, below or on the way to a watched path.
 */
export interface ResourceKind {
  /** The list in `Desired` that has its entries. Absent for a kind that only adds to what another does for its own. */
  key?: EntryKey;
  /** The roles that it gives its paths. They are stored, and no other kind may have them. `writes` below have one. */
  roles: readonly string[];

  /**
   * Reads what it needs besides the unit folders and systemd's units, which are always read. A rollback has no
   * entries, so this must cover the inventory, the pending transaction's paths and the originals that are due. Kinds
   * that share this function share one call of it.
   */
  observe?: (
    reader: HostReader,
    known: Pick<Live, 'state' | 'inventory' | 'originals'>,
    desired: Desired,
  ) => Promise<Observation>;

  /**
   * Adds those of its entries that the policy takes in to the target state and the inventory. Unless `policy.only` is
   * set, it reports or removes those that have left the manifests, and passes the originals that are due to `giveBack`.
   * It may return a check of the finished target.
   */
  resolve(builder: TargetBuilder, desired: Desired): Promise<Check | void> | Check | void;

  /** Whose the file or link is that is now at a path of the target. That decides whether a copy of it is kept. */
  provenance(context: PlanContext, path: PathWrite): Provenance;

  /** Describes the writes for people, with `secrets` masked. */
  diff(context: PlanContext, writes: PathWrite[], more: { actions: UnitAction[]; secrets: string[] }): Change[];

  /** The steps that carry out the writes. A rollback's steps come from here too. `activation` stops and starts units. */
  plan(
    context: PlanContext,
    writes: PathWrite[],
    activation: PlannedStep[],
  ): Partial<Record<ResourcePhase, PlannedStep[]>>;

  /** What puts the host back as it was before the writes. `inventory` overrides parts of the stored one. */
  undo(context: PlanContext, writes: PathWrite[]): { paths: PathWrite[]; inventory?: Partial<Inventory> };

  /** The folders besides `rollback.folders` that go at the end of a transaction, if they are empty. */
  foldersToSweep?(rollback: TargetState, context: PlanContext): string[];

  /** The ids of its entries that are ours. */
  managed(inventory: Inventory): string[];

  /** The entries that the plan puts in force, as a generation stores them, each with its id. */
  appliedEntries(context: PlanContext, desired: Desired, policy: PlanPolicy): [id: string, entry: DesiredEntry][];
}

/**
 * - `foreign`: the host's or another project's. It is kept as an original.
 * - `managed`: ours, but someone may have changed it. It is then kept as an edit.
 * - `implied`: a link or a mask that can be made again from what is known.
 */
export type Provenance = 'foreign' | 'managed' | 'implied';

/** What a kind adds to `Live`. */
export interface Observation {
  files?: Map<string, Entry>;
  /** Files outside systemd's own folders that define units. */
  unitFiles?: Map<string, Entry>;
  accounts?: AccountIds;
  claims?: Live['claims'];
  /** The unit files that differ between the disk and what we last had systemd load. */
  recorded?: (tree: UnitTree) => Iterable<[string, Entry | null]>;
}

/** Its diagnostics are shown before those of the builder. */
export type Check = (context: PlanContext, reader: HostReader) => Promise<Diagnostic[]>;
