import type { PlanContext } from '../model/plan.js';
import { dependencies, dependents, type Edges, reachable, serviceOf } from '../unit/graph.js';
import { isOneshot } from '../unit/settings.js';
import { without } from '../util/collections.js';

/**
 * systemd orders only the jobs that it has at one time, and we queue restarts before starts. So this keeps the
 * order for a unit that restarts and is ordered after one that starts.
 */
export class StartOrdering {
  private readonly earlier: Edges;

  constructor(
    private readonly context: PlanContext,
    /** Every unit that starts or restarts. */
    private readonly moving: string[],
    private readonly pulls: Edges,
  ) {
    const before = dependents(context.after, moving, ['Before']);
    this.earlier = (unit) => [...dependencies(context.after, unit, ['After']), ...before(unit)];
  }

  /** The starts that `unit` is ordered after and would not wait for, as it does not pull them in. */
  missedBy(unit: string, starts: (unit: string) => boolean): string[] {
    const awaited = this.earlier(unit).filter(starts);
    const indirect = without(awaited, awaited.length > 0 ? this.pulls(unit) : []);
    return indirect.length === 0 ? [] : without(indirect, [...reachable([unit], this.pulls).keys()]);
  }

  /** Whether a oneshot can run before all else, so that the unit that waits for it goes on running meanwhile. */
  canGoFirst(unit: string): boolean {
    const { after } = this.context;
    if (!isOneshot(after.settings(unit))) return false;
    const others = this.moving.filter((other) => other !== unit);
    const needed = [unit, ...reachable([unit], this.pulls).keys()];
    const touched = new Set([...needed, ...needed.flatMap(this.earlier)]);
    const involves = (other: string): boolean => touched.has(other) || touched.has(serviceOf(after, other) ?? '');
    return !others.some(involves) && !reachable(others, this.pulls).has(unit);
  }
}
