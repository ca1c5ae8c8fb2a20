import type { Rollout } from '../model/desired.js';
import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import { instanceOf, templateOf } from '../unit/name.js';
import { startOrder } from '../unit/order.js';
import { isUp } from '../unit/status.js';
import { rawWords } from '../unit/words.js';
import { union } from '../util/collections.js';
import type { Jobs } from './jobs.js';

/** The instances of one template that has `rollout`. */
export interface Pool {
  template: string;
  rollout: Rollout;
  /** In the order of the manifests. */
  instances: string[];
}

/** In the order that systemd would start them in. */
export function findPools({ target, after }: PlanContext): Pool[] {
  const pools = new Map<string, Pool>();
  for (const [unit, { rollout }] of Object.entries(target.units)) {
    const template = templateOf(unit);
    if (!rollout || !template) continue;
    const pool = pools.get(template) ?? { template, rollout, instances: [] };
    pools.set(template, pool).get(template)?.instances.push(unit);
  }
  if (pools.size < 2) return [...pools.values()];
  const { order } = startOrder(after, Object.keys(target.units));
  // The last instance of each counts, since a pool may be ordered after any one of another's.
  const lastFirst = union(order.toReversed().flatMap((unit) => pools.get(templateOf(unit) ?? '') ?? []));
  return lastFirst.reverse();
}

/** A percentage is of the instances that run, and is rounded down, but not below one. */
export function splitIntoBatches(units: string[], { batch, isPercentage }: Rollout, running: number): string[][] {
  const size = isPercentage ? Math.max(1, Math.floor((running * batch) / 100)) : batch;
  return Array.from({ length: Math.ceil(units.length / size) }, (_batch, index) =>
    units.slice(index * size, (index + 1) * size),
  );
}

/** Takes out of `jobs` the stops of the running instances that have left a pool, since they are stopped last. */
export function takeLeaving({ target, live }: PlanContext, jobs: Jobs): Map<string, Reason> {
  const isLeaving = (unit: string): boolean => {
    const { rollout, removal } = target.units[unit] ?? {};
    return rollout !== undefined && removal !== undefined && isUp(live.units.get(unit));
  };
  const leaving = new Map(target.isRollback ? [] : [...jobs.stop].filter(([unit]) => isLeaving(unit)));
  for (const unit of leaving.keys()) jobs.stop.delete(unit);
  return leaving;
}

/** For an instance of a pool, the sockets that `Sockets=` hands it, and that are not its own. */
export function sharedSockets({ target, after }: PlanContext, unit: string): string[] {
  if (!target.units[unit]?.rollout) return [];
  return after
    .expanded(unit, 'Service.Sockets')
    .flatMap(rawWords)
    .filter((socket) => instanceOf(socket) !== instanceOf(unit));
}
