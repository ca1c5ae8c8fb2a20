import type { Desired, DesiredUnit, UnitText } from '../desired.js';
import { runnableNames } from '../diff/entries.js';
import { digestOf } from '../entry.js';
import type { Plan } from '../plan/plan.js';
import { type ApplyPolicy, isExcluded } from '../policy.js';
import type { StateStore } from '../ports.js';
import { SysinitError } from '../problem.js';
import { mapValues } from './public-state.js';
import { type Generation, type State, STATE_VERSION } from './state.js';
import type { Transaction } from './transaction.js';

/** Stores what is now in force, unless that is what the host's generation already holds. */
export async function recordGeneration(
  { host: { store }, desired, policy, began }: Transaction,
  plan: Plan,
): Promise<State['generation']> {
  const current = plan.facts.live.state.generation;
  // A verb that only starts, stops or links leaves nothing to roll back.
  const onlyLinks = plan.facts.writes.every(([, { role }]) => role === 'link' || role === 'stale-link');
  if (policy.override && onlyLinks) return current;
  const definition = await inForce(store, plan, desired, policy);
  const digest = digestOf(JSON.stringify(definition));
  if (current?.digest === digest) return current;
  const latest = await latestGeneration(store);
  // It was stored just before a kill, or the state that named it is lost.
  if (latest && digestOf(JSON.stringify(latest.desired)) === digest) return { number: latest.number, digest };
  const number = ((await store.generationNumbers()).at(-1) ?? 0) + 1;
  const [time, summary] = [new Date(began).toISOString(), summarize(latest?.desired, definition)];
  await store.addGeneration({
    version: STATE_VERSION,
    number,
    time,
    revision: policy.revision,
    summary,
    desired: definition,
  });
  return { number, digest };
}

/** The generation with this number; without one, the last that differs from what the host has now. */
export async function findGeneration(store: StateStore, state: State, number?: number): Promise<Generation> {
  const numbers = await store.generationNumbers();
  const current = state.generation?.number ?? Infinity;
  // An unfinished apply has moved the host away from the generation that the state names.
  const wanted = number ?? numbers.findLast((candidate) => (state.owed ? candidate <= current : candidate < current));
  if (wanted === undefined) throw noEarlierGeneration();
  const generation = await store.readGeneration(wanted);
  if (generation) return generation;
  const others = numbers.filter((other) => other !== wanted);
  const hint = others.length > 0 ? `"sysinit history" lists what is kept: ${others.join(', ')}` : undefined;
  throw new SysinitError(`generation ${wanted} is ${numbers.includes(wanted) ? 'damaged' : 'not kept'}`, { hint });
}

export function noEarlierGeneration(): SysinitError {
  const hint = 'to undo a first deploy, take its entries out of the manifests, and apply with --prune --allow-empty';
  return new SysinitError('there is no earlier generation to go back to', { hint });
}

/** Undefined if there is none, or if it is damaged. */
export async function latestGeneration(store: StateStore): Promise<Generation | undefined> {
  const last = (await store.generationNumbers()).at(-1);
  return last === undefined ? undefined : store.readGeneration(last);
}

/** It goes by the entries and not by the plan, which after a kill holds only the rest of a change. */
function summarize(before: Desired | undefined, after: Desired): string {
  const textsOf = ({ units = [], files = [] }: Partial<Desired> = {}): Map<string, string> =>
    new Map([...units, ...files].map((item) => [keyOf(item), JSON.stringify(item)]));
  const [old, now] = [textsOf(before), textsOf(after)];
  const kept = [...now.keys()].filter((key) => old.has(key));
  const changed = kept.filter((key) => old.get(key) !== now.get(key));
  return `${now.size - kept.length} added, ${changed.length} changed, ${old.size - kept.length} removed`;
}

function keyOf(item: { name: string } | { path: string }): string {
  return 'name' in item ? item.name : item.path;
}

/** The manifests' entries, with the earlier word on whatever this apply left alone but is still ours. */
async function inForce(store: StateStore, { facts }: Plan, desired: Desired, policy: ApplyPolicy): Promise<Desired> {
  const { goal } = facts;
  // Applying one instance writes its template.
  const isChosen = (unit: DesiredUnit): boolean =>
    [unit.name, ...runnableNames(unit)].some((name) => !isExcluded(policy, name, unit.name));
  const isWritten = ({ name, dryRun }: DesiredUnit): boolean => !dryRun && policy.override?.[name]?.write !== false;
  const units = desired.units.filter((unit) => isWritten(unit) && isChosen(unit)).map(withoutPlaces);
  const files = desired.files.filter(({ path }) => path in goal.paths).map((file) => ({ ...file, place: undefined }));
  const covered = new Set([...units.map(({ name }) => facts.after.realName(name)), ...files.map(({ path }) => path)]);
  const uncovered = new Set(
    [...Object.keys(goal.owned.units), ...Object.keys(goal.owned.files)].filter((key) => !covered.has(key)),
  );
  const earlier = uncovered.size > 0 ? (await latestGeneration(store))?.desired : undefined;
  const merge = <Item extends { name: string } | { path: string }>(now: Item[], before: Item[] = []): Item[] =>
    [...now, ...before.filter((item) => uncovered.has(keyOf(item)))].sort((first, second) =>
      keyOf(first) < keyOf(second) ? -1 : 1,
    );
  const secrets = [...new Set([...desired.secrets, ...(earlier?.secrets ?? [])])].sort();
  return {
    project: desired.project,
    units: merge(units, earlier?.units),
    files: merge(files, earlier?.files),
    secrets,
  };
}

/** Where an entry stands in its file is no part of what it means. */
function withoutPlaces(unit: DesiredUnit): DesiredUnit {
  const bare = ({ text, secretKeys }: UnitText): UnitText => ({ text, secretKeys });
  return {
    ...unit,
    place: undefined,
    definition: unit.definition && bare(unit.definition),
    dropins: mapValues(unit.dropins, bare),
  };
}
