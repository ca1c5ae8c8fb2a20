import type { UnitStatus } from '../ports.js';
import { dependencies, reachable, REQUIRING } from '../unit/graph.js';
import { isUp } from '../unit/status.js';
import { type Attempt, hasCrashed } from './attempt.js';

/**
 * A unit that systemd stopped, or never started, for want of another looks just like one that ran to a clean end. This
 * marks such units, among the `idle` ones, as failed.
 */
export function findHeldDown(
  { plan, failed }: Attempt,
  idle: string[],
  statuses: ReadonlyMap<string, UnitStatus>,
): void {
  const { after } = plan.facts;
  const needed = (unit: string): string[] => dependencies(after, unit, [...REQUIRING, 'Requisite']);
  for (const unit of idle.filter((name) => !failed.has(name))) {
    const missing =
      [...reachable([unit], needed).keys()].find((other) => failed.has(other) || hasCrashed(statuses.get(other))) ??
      dependencies(after, unit, ['BindsTo']).find((other) => !isUp(statuses.get(other)));
    if (missing) failed.set(unit, `is down, and so is ${missing}, which it needs`);
  }
}
