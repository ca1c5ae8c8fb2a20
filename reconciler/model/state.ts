import type { Settings } from '../unit/settings.js';
import type { Desired, Scope } from './desired.js';
import { emptyInventory, type Inventory, mergeInventories } from './inventory.js';
import type { Original } from './original.js';
import type { TargetState } from './target.js';

/** What is remembered of one project in one scope. `state/format.ts` has the form in which it is stored. */
export interface State {
  inventory: Inventory;
  units: Record<string, UnitRecord>;
  /** In the order that they were taken over. */
  originals: Original[];
  /** The last generation that was applied in format 1, which kept no originals. */
  noOriginalsUntil?: number;
  /** systemd has read every unit file that last changed before this time. */
  loadedAt: number;
  /** The other scopes that the project has used, so that `--prune` finds what is left there. */
  otherScopes: Scope[];
  /** The generation that the host is at, if it is at one. */
  generation?: { number: number; digest?: string };
  revision?: string;
  /** The entries that have left the manifests and are still ours, each with the generation in force when it left. */
  orphans?: Record<string, number>;
  /** The units that the last rollback could not bring back, until an apply has. */
  failedRollback?: string[];
  /** The restarts of a finished transaction that a suspension has held up, each with the invocation that is to end. */
  owedRestarts?: Record<string, string>;
  /** Set while an apply is under way, and so also after one was killed. */
  pendingTransaction?: PendingTransaction;
  /** It stands in for a state that could not be read, which has been reported. This is never stored. */
  damaged?: boolean;
  /** It was read from an earlier format, and the next apply stores it anew. This is never stored either. */
  outdated?: boolean;
}

/** What one run of a unit was started with. */
export interface UnitRecord {
  invocation?: string;
  /** Set where its settings are not those of the inventory's unit files. Other users do not see private ones. */
  startedWith?: { settings?: Settings; private: boolean };
  /** A digest for each path that it watches. */
  watched: Record<string, string>;
  /** A digest for each path of ours that its `ExecStart` or its working directory uses. */
  used?: Record<string, string>;
  /** Digests of the definitions that ran to a clean end. */
  ran: string[];
  /** It has not passed its probe since it got new files. */
  unverified?: boolean;
}

/** What a later run needs to finish an unfinished apply, or to roll it back. */
export interface PendingTransaction {
  /** The host as it was before the first unfinished apply. */
  rollback: TargetState;
  /** All that the unfinished applies may have made. */
  inventory: Inventory;
  daemonReload: boolean;
  /** Units that ran, and must not be left down. */
  start: string[];
  /** Units to verify, each with whether its failure causes a rollback. */
  verify: Record<string, boolean>;
  /** The services that no step has reached yet, each with the run that it is in. Only a check or a rollout sets this. */
  untouched?: Record<string, string>;
  /** Restarts of a rollout that no change calls for, each with the invocation that is to end. */
  restart?: Record<string, string>;
  /** The id of the boot in which this was written. */
  boot?: string;
}

/** A definition that was applied with success. */
export interface Generation {
  number: number;
  time: string;
  revision?: string;
  summary: string;
  /** Set if a rollback made it: the number of the generation that the rollback went back to. */
  rollbackTo?: number;
  desired: Desired;
}

export function emptyState(): State {
  return { inventory: emptyInventory(), units: {}, originals: [], loadedAt: 0, otherScopes: [] };
}

/** The inventory, with all that an unfinished apply may have made. */
export function claimedInventory({ inventory, pendingTransaction: pending }: State): Inventory {
  return pending ? [pending.rollback.inventory, inventory, pending.inventory].reduce(mergeInventories) : inventory;
}

/** Whether an entry had left the manifests by the time of a generation, and has been left alone ever since. */
export function wasOrphanIn({ orphans = {} }: State, generation: number | undefined, id: string): boolean {
  const leftIn = orphans[id];
  return generation !== undefined && leftIn !== undefined && leftIn <= generation;
}
