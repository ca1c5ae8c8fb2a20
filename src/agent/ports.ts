import type { ApplyPolicy, Hooks, WatchPorts } from '../../reconciler/index.js';
import { systemClock } from '../host/clock.js';
import type { ScopeContext } from '../host/scope-context.js';
import { writeAgentState } from '../host/state/agent-memory.js';
import { readSuspensions } from '../host/state/suspensions.js';
import type { AgentPolicy } from '../operations/apply/unattended.js';
import { localMachine, type Machine, withMachine } from '../operations/machine.js';
import type { AgentOptions } from './options.js';

/** A host's wall clock is often set just after the agent has started. */
export const steadyClock = { ...systemClock, now: (): number => performance.now() };

/** The ports that the passes use. `folder` is where the agent keeps its state. */
export function watchPorts(
  machine: Machine,
  place: { context: ScopeContext; folder: string },
  { load: { user }, dryRun }: AgentOptions,
  hooks: Hooks,
): WatchPorts {
  const unattended = (policy: ApplyPolicy): AgentPolicy => ({
    ...policy,
    unattended: place.context.account ? 'user' : 'root',
  });
  return {
    clock: steadyClock,
    plan: (desired, policy) => machine.call('plan', { desired, policy, user }),
    apply: (desired, policy) => machine.call('apply', { desired, policy: unattended(policy), user }, hooks),
    // It may outlast its pass, whose workers are ended.
    prefetch: (desired, policy, source, cancel) => {
      const signal = AbortSignal.any([cancel, ...(hooks.signal ? [hooks.signal] : [])]);
      return withMachine(localMachine(), (own) =>
        own.call('prefetch', { desired, policy, source }, { ...hooks, signal }),
      );
    },
    lastGood: (projectRef) => machine.call('lastGood', projectRef),
    suspensions: () => readSuspensions(place.context),
    saveState: (state) => (dryRun ? Promise.resolve() : writeAgentState(place.folder, state)),
  };
}
