import { type Desired, ENTRY_KEYS, entryId, jsonForDigest, mapEntries, pathEntriesOf } from '../model/desired.js';
import type { Inventory } from '../model/inventory.js';
import type { Plan, PlanContext } from '../model/plan.js';
import type { ApplyPolicy } from '../model/policy.js';
import type { State } from '../model/state.js';
import { findLeftovers } from '../plan/in-use.js';
import { RESOURCE_KINDS } from '../plan/kinds.js';
import type { StateStore } from '../ports.js';
import { latestGeneration } from '../state/generations.js';
import { union, without } from '../util/collections.js';
import { digestOf } from '../util/digest.js';
import { isoTime } from '../util/time.js';
import type { Transaction } from './transaction.js';

/** Stores what is now in force, unless that is what the host's generation already holds. */
export async function recordGeneration(
  { host: { store }, desired, policy, began }: Transaction,
  { context, stages }: Plan,
  inventory: Inventory,
): Promise<State['generation']> {
  const current = context.live.state.generation;
  // A verb that only starts, stops or links leaves nothing to roll back.
  if (policy.override && !stages.some(({ phase, skipped }) => phase === 'write' && !skipped)) return current;
  const definition = await definitionInForce(store, context, desired, policy, findLeftovers(context, inventory));
  const digest = digestOf(jsonForDigest(definition));
  const header = { time: isoTime(began), revision: policy.revision, desired: definition };
  if (current?.digest === digest) {
    // A full disk must not fail an apply that has nothing to do.
    await store
      .restoreGeneration({ ...header, number: current.number, summary: 'stored again' })
      .catch(() => undefined);
    return current;
  }
  const latest = await latestGeneration(store);
  // The latest one may be this very definition: stored just before a kill, or named by a state that is lost.
  if (latest && digestOf(jsonForDigest(latest.desired)) === digest) return { number: latest.number, digest };
  const number = ((await store.generationNumbers()).at(-1) ?? 0) + 1;
  await store.addGeneration({
    ...header,
    number,
    summary: summarize(latest?.desired, definition),
    rollbackTo: policy.rollbackTo,
  });
  return { number, digest };
}

/** The entries that have left the manifests and stay. A run that is narrowed to some units cannot tell of new ones. */
export function findOrphans(
  { desired, policy }: Transaction,
  { context: { live, after } }: Plan,
  inventory: Inventory,
  generation: number | undefined,
): State['orphans'] {
  const units = desired.units.map(({ name }) => after.realName(name));
  const listed = [...units, ...pathEntriesOf(desired).map(({ path }) => path)];
  const orphans = without([...Object.keys(inventory.units), ...Object.keys(inventory.files)], listed).flatMap((id) => {
    const leftIn = live.state.orphans?.[id] ?? (policy.only ? undefined : generation);
    return leftIn === undefined ? [] : [[id, leftIn] as const];
  });
  return orphans.length > 0 ? Object.fromEntries(orphans) : undefined;
}

/** It compares the entries and not the plan, which after a kill holds only the rest of a change. */
function summarize(before: Desired | undefined, after: Desired): string {
  const textsOf = (desired: Desired | undefined): Map<string, string> =>
    new Map(
      ENTRY_KEYS.flatMap((key) => (desired?.[key] ?? []).map((entry) => [key + entryId(entry), jsonForDigest(entry)])),
    );
  const [old, now] = [textsOf(before), textsOf(after)];
  const kept = [...now.keys()].filter((key) => old.has(key));
  const changed = kept.filter((key) => old.get(key) !== now.get(key));
  return `${now.size - kept.length} added, ${changed.length} changed, ${old.size - kept.length} removed`;
}

/** The entries that were applied. Whatever this apply left alone but is still ours comes from the last generation. */
async function definitionInForce(
  store: StateStore,
  context: PlanContext,
  desired: Desired,
  policy: ApplyPolicy,
  leftovers: ReadonlySet<string>,
): Promise<Desired> {
  const kinds = new Map(
    RESOURCE_KINDS.map((kind) => {
      const applied = kind.appliedEntries(context, desired, policy);
      const leftAlone = new Set(kind.managed(context.target.inventory).filter((id) => !leftovers.has(id)));
      for (const [id] of applied) leftAlone.delete(id);
      return [kind.key, { entries: applied.map(([, entry]) => entry), leftAlone }];
    }),
  );
  const isPartial = [...kinds.values()].some(({ leftAlone }) => leftAlone.size > 0);
  const earlier = isPartial ? (await latestGeneration(store))?.desired : undefined;
  const secrets = union(desired.secrets, earlier?.secrets ?? []).sort();
  return mapEntries({ ...desired, secrets }, (_listed, key) => {
    const { entries = [], leftAlone } = kinds.get(key) ?? {};
    const kept = (earlier?.[key] ?? []).filter((entry) => leftAlone?.has(entryId(entry)));
    return [...entries, ...kept].sort((first, second) => (entryId(first) < entryId(second) ? -1 : 1));
  });
}
