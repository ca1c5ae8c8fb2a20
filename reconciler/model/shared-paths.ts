/** A path of ours, as `ManagedPaths` knows it. */
export interface ManagedEntry {
  /** Where it leads, if it is a link. */
  link?: string;
  sourceFolder?: string;
}

/** A path of ours before and after a plan. Only what the manifests put there counts, so no folder is read for this. */
export interface Fingerprint {
  now: string;
  after: string;
  changedAt: number;
  /** The members whose content the plan changes. */
  written: string[];
}

/**
 * The paths of the system's scope, before and after its plan. A user's daemon may run from them, and its scope is
 * applied next. Plain JSON, with no digest of a secret: it is sent to the user's worker.
 */
export interface SystemPaths {
  before: Record<string, ManagedEntry>;
  after: Record<string, ManagedEntry>;
  fingerprints: Record<string, Fingerprint>;
  /** The system's plan has been carried out, so the disk shows its writes. */
  isApplied?: boolean;
}

/** What the users' scopes need of the paths of the system's scope. */
export interface UsersPaths {
  /** The paths that the units of this run use or watch. A run that is narrowed to those units takes them in. */
  needed: string[];
  /** The paths that a unit was started from, each with that unit. A prune leaves them. */
  inUse: Record<string, string>;
}

/** The paths whose content the system's plan changes. */
export function writtenBy({ fingerprints }: SystemPaths): string[] {
  return Object.values(fingerprints).flatMap(({ written }) => written);
}
