import type { Desired } from '../../reconciler/desired.js';
import { addSuspensions, removeSuspensions, type Suspension } from '../../reconciler/watch/suspension.js';
import { openHost } from '../host/host.js';
import type { ScopeContext } from '../host/scope-context.js';
import {
  changeSuspensions,
  isWatched,
  readSuspensions,
  type SuspensionsChange,
  suspensionsPath,
} from '../host/state/suspensions.js';
import type { Hooks } from './machine.js';

/** The operations inside one scope that serve the agent, and those who suspend it. */
export const AGENT_OPERATIONS = {
  /** The generation that the host is at or, after a failure that was left in place, the last one. */
  async lastGood(context: ScopeContext): Promise<{ desired: Desired; revision?: string } | undefined> {
    const { store } = openHost(context);
    const { generation: current, revision } = (await store.read()).state;
    const number = current?.number ?? (await store.generationNumbers()).at(-1);
    const generation = number === undefined ? undefined : await store.readGeneration(number);
    return generation && { desired: generation.desired, revision: current ? revision : generation.revision };
  },

  /** The unit folder, and every other path whose change may call for a step. */
  async livePaths(context: ScopeContext): Promise<string[]> {
    const { reader, store } = openHost(context);
    const { owned, units } = (await store.read()).state;
    const watched = Object.values(units).flatMap((record) => Object.keys(record.watched));
    return [(await reader.layout()).configDir, suspensionsPath(context), ...Object.keys(owned.files), ...watched];
  },

  isWatched: (context: ScopeContext): Promise<boolean> => Promise.resolve(isWatched(context)),

  holds: (context: ScopeContext): Promise<Suspension[]> => Promise.resolve(context).then(readSuspensions),

  hold: (context: ScopeContext, added: Suspension[]): Promise<SuspensionsChange> =>
    changeSuspensions(context, (holds) => addSuspensions(holds, added)),

  release: (
    context: ScopeContext,
    { project, units }: { project?: string; units: string[] },
  ): Promise<SuspensionsChange> => changeSuspensions(context, (holds) => removeSuspensions(holds, project, units)),

  async awaitApply(context: ScopeContext, _request: undefined, { onProgress, signal }: Hooks): Promise<void> {
    const message = `the suspension is stored; waiting for the apply that is under way in the ${context.scope} scope`;
    const onWait = (): void => onProgress?.({ kind: 'notice', diagnostic: { severity: 'note', message } });
    (await openHost(context).store.lock(onWait, signal))();
  },
};
