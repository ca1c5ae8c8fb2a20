import { dependencies, NEEDING, reachable } from '../unit/graph.js';
import { hasCrashed, isUp, type Statuses } from '../unit/status.js';
import type { Attempt } from './attempt.js';
import { failureCause } from './messages.js';

/**
 * A unit that systemd stopped, or never started, for want of another looks just like one that ran to a clean end. This
 * marks such units, among the `idle` ones, as failed.
 */
export function markFailedDependents({ plan, failed }: Attempt, idle: string[], statuses: Statuses): void {
  const { after } = plan.context;
  const needed = (unit: string): string[] => dependencies(after, unit, NEEDING);
  for (const unit of idle.filter((name) => !failed.has(name))) {
    const missing =
      [...reachable([unit], needed).keys()].find((other) => failed.has(other) || hasCrashed(statuses.get(other))) ??
      dependencies(after, unit, ['BindsTo']).find((other) => !isUp(statuses.get(other)));
    if (missing) failed.set(unit, failureCause('dependency-down', { other: missing }));
  }
}
