import { type Desired, entryId, mapEntries } from '../model/desired.js';
import { SysinitError } from '../model/error.js';
import { type Generation, type State, wasOrphanIn } from '../model/state.js';
import type { StateStore } from '../ports.js';

/** The generation with this number; without one, the last that differs from what the host has now. */
export async function findGeneration(store: StateStore, state: State, number?: number): Promise<Generation> {
  const numbers = await store.generationNumbers();
  const current = state.generation?.number ?? Infinity;
  // An unfinished apply has moved the host away from the generation that the state names.
  const wanted = number ?? numbers.findLast((other) => (state.pendingTransaction ? other <= current : other < current));
  if (wanted === undefined) throw noEarlierGeneration();
  const generation = await store.readGeneration(wanted);
  if (generation) return generation;
  const others = numbers.filter((other) => other !== wanted);
  const hint = others.length > 0 ? `"sysinit history" lists what is kept: ${others.join(', ')}` : undefined;
  throw new SysinitError(`generation ${wanted} is ${numbers.includes(wanted) ? 'damaged' : 'not kept'}`, { hint });
}

export function noEarlierGeneration(): SysinitError {
  const hint = '"sysinit rollback 0" undoes the first deploy too';
  return new SysinitError('there is no earlier generation to go back to', { hint });
}

/** Undefined if there is none, or if it is damaged. */
export async function latestGeneration(store: StateStore): Promise<Generation | undefined> {
  const last = (await store.generationNumbers()).at(-1);
  return last === undefined ? undefined : store.readGeneration(last);
}

/** The definitions of all kept generations, without the contents of their files. */
export async function readDefinitions(store: StateStore): Promise<Desired[]> {
  const definitions: Desired[] = [];
  for (const number of await store.generationNumbers()) {
    const generation = await store.readGeneration(number, false);
    if (generation) definitions.push(generation.desired);
  }
  return definitions;
}

/**
 * What the manifests listed in a generation. Applying that again leaves alone what had left them and is still there.
 */
export function listedIn({ number, desired }: Generation, state: State): Desired {
  return mapEntries(desired, (entries) => entries.filter((entry) => !wasOrphanIn(state, number, entryId(entry))));
}
