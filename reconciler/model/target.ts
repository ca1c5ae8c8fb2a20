import type { Entry } from '../fs/entry.js';
import { foldersAbove } from '../fs/paths.js';
import type { AccountAddition } from './account.js';
import type { Health, OnChange, Rollout, RunState } from './desired.js';
import type { Inventory } from './inventory.js';
import type { SourceLocation } from './notice.js';
import type { UncopiedOriginal } from './original.js';
import type { Reason } from './reason.js';
import type { FetchCall, PullCall, StepEffects, UnpackCall } from './step.js';

/**
 * The manifests worked out for one host, down to paths and run states. A rollback has a target state too,
 * so both go through the same diff, plan and apply.
 */
export interface TargetState {
  paths: Record<string, PathTarget>;
  /** By the names that systemd runs: instances, never templates. */
  units: Record<string, UnitTarget>;
  /** The checks of units, by the same names, each with the paths that its entry watches. */
  checks: Record<string, TargetCheck & Pick<UnitTarget, 'restartOn' | 'reloadOn'>>;
  /** The accounts and memberships that the host lacks, in the order in which they are made. */
  accounts: AccountAddition[];
  /** The images of containers, each with its entry. One that is not new is pulled only `forRestartOf` that unit. */
  pulls: { unit: string; call: PullCall; forRestartOf?: string }[];
  /** What is ours once the target is reached. */
  inventory: Inventory;
  /** Folders that we made, which are removed when they are empty. */
  folders: string[];
  /** The folders, links and run states that the host has had to itself so far. */
  taken: UncopiedOriginal[];
  /** The subjects of the originals that the host gets back. */
  returned: string[];
  /** For the units that this run leaves out: the paths that their entries watch, and whether those would run anew. */
  leftOut?: Record<string, Pick<UnitTarget, 'restartOn' | 'reloadOn'> & { isRedefined: boolean }>;
  isRollback?: boolean;
}

export function emptyTarget(inventory: Inventory): TargetState {
  return { paths: {}, units: {}, checks: {}, accounts: [], pulls: [], inventory, folders: [], taken: [], returned: [] };
}

export interface PathTarget {
  /** Null means that nothing may be there. */
  entry: Entry | null;
  /** What the path is for. Each role belongs to one resource kind, and no other code looks at it. */
  role: string;
  /** Set for a unit's file, drop-in or link. */
  unit?: string;
  /** Why it changes, where the difference does not say. */
  reason?: Reason;
  /** Set where an original is written back: the copy that has its attributes. It is written even over an equal file. */
  copy?: string;
  check?: TargetCheck;
  /** What brings its content to the host. */
  sources?: (FetchCall | UnpackCall)[];
  /** The folder that is there is moved aside, with all that is in it. */
  movesAside?: boolean;
}

/** A command that has to accept a change before it reaches any service. */
export interface TargetCheck {
  command: string[];
  place?: SourceLocation;
}

export type PathWrite = [path: string, target: PathTarget];

export interface UnitTarget {
  state: RunState;
  onChange: OnChange;
  restartOn: string[];
  reloadOn: string[];
  health?: Health;
  rollout?: Rollout;
  /** Why the unit goes away, if it does. */
  removal?: Reason;
}

/** A unit that is never started or stopped, but restarted if it runs and changed. */
export const UNMANAGED: UnitTarget = { state: 'unmanaged', onChange: 'auto', restartOn: [], reloadOn: [] };

/** Whether systemd reads the path at daemon-reload. */
export function isInUnitTree({ unit }: PathTarget): boolean {
  return unit !== undefined;
}

/** Whether the target decides what is at a path: by a file there, or by a link or an archive above it. */
export function mayProvide({ paths }: TargetState, path: string): boolean {
  const isOpaque = (folder: string): boolean => {
    const entry = paths[folder]?.entry;
    return entry?.kind === 'link' || (entry?.kind === 'folder' && entry.archive !== undefined);
  };
  return Boolean(paths[path]?.entry) || (path.startsWith('/') && foldersAbove(path).some(isOpaque));
}

/** The units of the target that systemd starts along with the steps' own. */
export function managedPulledIn({ units }: TargetState, steps: readonly StepEffects[]): string[] {
  return steps.flatMap(({ startsWith = [] }) => startsWith.filter((unit) => unit in units));
}
