import type { Plan } from '../model/plan.js';
import { gatedUnits, stepsOf } from '../model/stage.js';
import type { State } from '../model/state.js';
import { disturbedBy } from '../model/step.js';
import { UNMANAGED } from '../model/target.js';
import { classOf } from '../unit/classes.js';
import { dependencies, dependents, type Edges, FOLLOWING, PULLING, reachable } from '../unit/graph.js';
import { typeOf } from '../unit/name.js';
import { isOneshotTask, splitId } from '../unit/settings.js';
import { hasCrashed, isUp, runningUnits, type Statuses } from '../unit/status.js';
import { union, without } from '../util/collections.js';
import type { Attempt } from './attempt.js';
import { touchedBy } from './untouched.js';

/** Marks as failed each unit, ours or not, that ran before the change, is tied to it by dependencies, and has failed. */
export function markFailedNeighbours({ plan, failed }: Attempt, statuses: Statuses): void {
  const { live, target } = plan.context;
  const hasFailed = (unit: string): boolean =>
    statuses.get(unit)?.active === 'failed' && hasCrashed(statuses.get(unit)) && isUp(live.units.get(unit));
  const newly = target.isRollback ? [] : [...statuses.keys()].filter((unit) => hasFailed(unit) && !failed.has(unit));
  if (newly.length === 0) return;
  // The gates judge these, each in its turn.
  const planned = union(gatedUnits(plan.stages), disturbedBy(stepsOf(plan.stages)));
  const reached = reachedBy(plan);
  for (const unit of without(newly, planned))
    if (reached.has(unit) && !isOneshotTask(live.tree.settings(unit))) failed.set(unit, undefined);
}

/** Has the rollback start again those of the failed units that ran before, and that no step touched. */
export function withNeighboursRestored({ state, plan, failed, isFatal }: Attempt): State {
  const pending = state.pendingTransaction;
  if (!pending) return state;
  const units = { ...pending.rollback.units };
  for (const unit of [...failed.keys()].filter((name) => isFatal(name) && isUp(plan.context.live.units.get(name))))
    if (units[unit]?.state !== 'started')
      units[unit] = { ...UNMANAGED, ...plan.context.target.units[unit], state: 'started', onChange: 'manual' };
  return { ...state, pendingTransaction: { ...pending, rollback: { ...pending.rollback, units } } };
}

/** What a plan changes or touches, all that depends on that, and all that it depends on. */
function reachedBy({ context: { live, target, after }, actions, stages }: Plan): Set<string> {
  // A new limit, say, reaches a running process without any step.
  const changed = actions.flatMap(({ unit, running }) =>
    running.changedIds.some((id) => classOf(splitId(id).section, splitId(id).key)?.isFeltAtOnce) ? unit : [],
  );
  const roots = new Set([...changed, ...touchedBy(target, stepsOf(stages))]);
  const keys = union(PULLING, FOLLOWING);
  // A target or a slice ties together units that have nothing to do with each other.
  const through =
    (edges: Edges): Edges =>
    (unit) =>
      roots.has(unit) || !['target', 'slice'].includes(typeOf(unit)) ? edges(unit) : [];
  const directions: Edges[] = [
    dependents(after, runningUnits(live.units), keys),
    (unit) => dependencies(after, unit, keys),
  ];
  return new Set(union(roots, ...directions.map((edges) => reachable([...roots], through(edges)).keys())));
}
