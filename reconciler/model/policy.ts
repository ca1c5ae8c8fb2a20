import { type DesiredUnit, runnableNames, type RunState } from './desired.js';

/** What decides a plan, besides the manifests and the host. */
export interface PlanPolicy {
  prune?: boolean;
  adopt?: boolean;
  /** Leave all other units as they are. A name that the manifests lack can still be pruned. */
  only?: string[];
  /** Leave these units as they are. */
  skip?: string[];
  /** The units that this run is inside of. A stop or restart that would end one of them is left pending, to come last. */
  keepRunning?: string[];
  /** Start, restart or reload these, even if nothing calls for it. */
  force?: Record<string, 'start' | 'restart' | 'reload'>;
  /** By entry, for a lifecycle verb. With it, nothing restarts for a change: that is left pending. */
  override?: Record<string, Override>;
  /** Folders of the manifests that could not be read. What seems to have left may be in them, so nothing is pruned. */
  unread?: string[];
  /** Set by `rollback`: the generation that is applied again. What was taken over after it is given back. */
  rollbackTo?: number;
}

/** What one run wants in place of what an entry says. A generation keeps the entry as it is written. */
export interface Override {
  state: RunState;
  /** Absent means: leave it alone. */
  enabled?: boolean;
  /** False leaves its files, its mask and its inventory entry as they are. */
  write: boolean;
}

/** Times are in milliseconds. */
export interface ApplyPolicy extends PlanPolicy {
  settle: number;
  timeout: number;
  rollback: boolean;
  /** Where the manifests came from, for the history: a commit, say. */
  revision?: string;
  /**
   * An apply that would need the network does nothing, and says what is missing. The agent fetches that without the
   * lock.
   */
  defersFetches?: boolean;
}

export const DEFAULT_POLICY: ApplyPolicy = { settle: 2000, timeout: 300_000, rollback: true };

/** Whether the policy leaves a unit alone. `entry` is the manifest entry that it belongs to, such as its template. */
export function isExcluded({ only, skip }: PlanPolicy, unit: string, entry: string = unit): boolean {
  const names = (list: string[]): boolean => setOf(list).has(unit) || setOf(list).has(entry);
  return (only !== undefined && !names(only)) || (skip !== undefined && names(skip));
}

/** A lifecycle verb that writes no unit, such as stop, writes nothing else either. */
export function writesNothing({ override }: PlanPolicy): boolean {
  return override !== undefined && !Object.values(override).some(({ write }) => write);
}

/** Whether the policy takes in an entry, or at least one of its instances. */
export function isSelected(policy: PlanPolicy, entry: DesiredUnit): boolean {
  return [entry.name, ...runnableNames(entry)].some((name) => !isExcluded(policy, name, entry.name));
}

export function renameUnits(policy: PlanPolicy, rename: (unit: string) => string): PlanPolicy {
  const [only, skip, keepRunning] = [policy.only, policy.skip, policy.keepRunning].map((units) => units?.map(rename));
  const rekeyed = <Value>(byUnit?: Record<string, Value>): Record<string, Value> | undefined =>
    byUnit && Object.fromEntries(Object.entries(byUnit).map(([unit, value]) => [rename(unit), value]));
  return { ...policy, only, skip, keepRunning, force: rekeyed(policy.force), override: rekeyed(policy.override) };
}

// A list may name every unit and is asked about each, so it is turned into a set once.
const sets = new WeakMap<string[], Set<string>>();

function setOf(list: string[]): Set<string> {
  const set = sets.get(list) ?? new Set(list);
  sets.set(list, set);
  return set;
}
