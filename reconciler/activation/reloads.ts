import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import type { PlannedStep } from '../model/step.js';
import { reachable } from '../unit/graph.js';
import { earlierUnits, startOrder } from '../unit/order.js';
import { reloadFollowers } from '../unit/propagation.js';
import { union } from '../util/collections.js';
import { jobSteps } from './jobs.js';

/** The steps for the reloads. One is `late` if it has to wait for a unit of `starting`, which it is ordered after. */
export function planReloads(
  { after }: PlanContext,
  reasons: Map<string, Reason>,
  starting: string[],
  up: ReadonlySet<string>,
): Record<'early' | 'late', Map<string, PlannedStep>> {
  if (reasons.size === 0) return { early: new Map(), late: new Map() };
  const units = startOrder(after, [...reasons.keys()]).order;
  const reloadsWith = reachable(units, reloadFollowers(after, [...up]));
  for (const unit of starting) reloadsWith.delete(unit);
  const earlier = earlierUnits(after, union(starting, units, reloadsWith.keys()));
  const awaited = new Set(starting);
  const [early, late] = [new Map<string, Reason>(), new Map<string, Reason>()];
  for (const unit of units) {
    const own = [unit, ...[...reloadsWith].flatMap(([other, cause]) => (cause === unit ? other : []))];
    const isLate = own.some((name) => [...(earlier.get(name) ?? [])].some((other) => awaited.has(other)));
    for (const name of isLate ? own : []) awaited.add(name);
    const reason = reasons.get(unit);
    if (reason) (isLate ? late : early).set(unit, reason);
  }
  return { early: jobSteps('reload', early, { reloadsWith }), late: jobSteps('reload', late, { reloadsWith }) };
}
