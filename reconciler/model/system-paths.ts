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
  /** Its digests are hidden from a user's scope, which can then only go by `changedAt`. */
  isConcealed?: boolean;
}

/**
 * The paths of the system's scope, before and after its plan. A user's daemon may run from them, and its scope is
 * applied next. Plain JSON, with no digest of a secret: it is sent to the user's worker.
 */
export interface SystemPaths {
  before: Record<string, ManagedEntry>;
  after: Record<string, ManagedEntry>;
  fingerprints: Record<string, Fingerprint>;
}
