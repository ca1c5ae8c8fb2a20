import type { RunState } from '../../reconciler/index.js';

/** One entry of `units:`, before it is written as YAML. */
export interface ImportedEntry extends ImportedUnitState {
  name: string;
  /** The name of its Quadlet file, which the entry then has. */
  quadlet?: string;
  definition?: UnitFile;
  /** Where the unit's file is, if it is not ours to define. */
  packagedAt?: string;
  /** By file name, with `.conf`. */
  dropins: Map<string, UnitFile>;
  instances?: string[];
}

/** What is absent is not known, or cannot be set. */
export interface ImportedUnitState {
  enabled?: boolean;
  masked?: true;
  state?: RunState;
}

export interface UnitFile {
  path: string;
  bytes: Buffer;
  /** Other users may not read it. */
  isPrivate: boolean;
}

/** The entries of `users:` and `groups:`. */
export interface ImportedAccounts {
  users: Map<string, { description?: string; home?: string; shell?: string; groups: string[] }>;
  groups: string[];
}
