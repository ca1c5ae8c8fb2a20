import {
  type Desired,
  type FailedAttempt,
  findGeneration,
  type Generation,
  type HistoryEntry,
  listedIn,
  mapEntries,
} from '../../../reconciler/index.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { readAttempts } from '../../host/state/attempts.js';
import { FileStore } from '../../host/state/store.js';
import { openHost } from '../../host/systemd/host.js';

/** A definition that was applied with success, and the commit that it came from. */
export interface LastGood {
  desired: Desired;
  revision?: string;
}

export async function readHistory(context: ScopeContext): Promise<HistoryEntry[]> {
  const { project, scope } = context;
  const store = new FileStore(context);
  const current = (await store.read()).state.generation?.number;
  return [...(await store.readHeaders())].map(([generation, header]) => {
    const { time = '', revision, summary = 'damaged' } = header ?? {};
    return { project, scope, generation, time, revision, summary, current: generation === current };
  });
}

export function readFailedAttempts(context: ScopeContext): Promise<FailedAttempt[]> {
  const { project, scope } = context;
  return Promise.resolve(readAttempts(context).map((attempt) => ({ project, scope, ...attempt })));
}

/**
 * Without a number, the one to roll back to. `listed` is its definition without what had left the manifests by then.
 */
export async function readGeneration(
  context: ScopeContext,
  { number }: { number?: number },
): Promise<Generation & { listed: Desired }> {
  const { store } = openHost(context);
  const { state } = await store.read();
  const found = await findGeneration(store, state, number);
  const generation = { ...found, desired: inScopeOf(context, found.desired) };
  return { ...generation, listed: listedIn(generation, state) };
}

/** The generation that the host is at or, after a failure that was left in place, the last one. */
export async function readLastGood(context: ScopeContext): Promise<LastGood | undefined> {
  const { store } = openHost(context);
  const { state } = await store.read();
  const { generation: current, revision } = state;
  const number = current?.number ?? (await store.generationNumbers()).at(-1);
  const generation = number === undefined ? undefined : await store.readGeneration(number);
  return (
    generation && {
      desired: inScopeOf(context, listedIn(generation, state)),
      revision: current ? revision : generation.revision,
    }
  );
}

/** A stored definition says `user` for whoever applied it, who need not be the caller. */
function inScopeOf({ scope }: ScopeContext, desired: Desired): Desired {
  return mapEntries(desired, (entries) => entries.map((entry) => ({ ...entry, scope })));
}
