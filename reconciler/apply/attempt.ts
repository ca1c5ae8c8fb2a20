import type { Desired } from '../model/desired.js';
import type { Plan } from '../model/plan.js';
import type { ApplyPolicy } from '../model/policy.js';
import type { Reason } from '../model/reason.js';
import type { ApplyHooks } from '../model/result.js';
import type { Batch } from '../model/stage.js';
import type { State } from '../model/state.js';
import type { Host } from '../ports.js';

/** The execution of one plan: that of the manifests, or that of their rollback. */
export interface Attempt extends ApplyHooks {
  host: Host;
  plan: Plan;
  policy: ApplyPolicy;
  desired: Desired;
  /** It is saved wherever a kill would otherwise lose something. */
  state: State;
  /** The journal from this time on is this attempt's. */
  began: number;
  /** By unit, each with its cause if that is not plain from the unit's state. */
  failed: Map<string, Reason | undefined>;
  /** The units that have passed a gate and must stay up, each with its invocation. */
  steady: Map<string, string | undefined>;
  /** The failed units that undoing the change would not help. */
  tolerated: Set<string>;
  /** The batch of a rollout that is under way. */
  batch?: Batch;
  /** Whether a unit's failure ends the attempt. */
  isFatal: (unit: string) => boolean;
}

export function hasFatalFailure({ failed, isFatal }: Attempt): boolean {
  return [...failed.keys()].some(isFatal);
}

/** A full disk must not stop a rollback, which can go on without saving: its record was stored before the apply began. */
export async function saveState({ host, plan, state }: Attempt): Promise<void> {
  try {
    await host.store.write(state);
  } catch (error) {
    if (!plan.context.target.isRollback) throw error;
  }
}
