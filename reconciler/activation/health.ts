import type { Health } from '../model/desired.js';
import type { PlanContext } from '../model/plan.js';
import { isExcluded } from '../model/policy.js';
import { instanceOf, templateOf } from '../unit/name.js';
import { withInstanceIn } from '../unit/placeholders.js';
import { isUp } from '../unit/status.js';

/** A unit's health settings, with its instance in place of `%i`. */
export function healthOf(context: PlanContext, unit: string): Health {
  const { http, tcp, exec, ...times } = context.target.units[unit]?.health ?? recordedHealth(context, unit) ?? {};
  const fill = (text: string): string => withInstanceIn(text, unit);
  return { ...times, http: http && fill(http), tcp: tcp && fill(tcp), exec: exec?.map(fill) };
}

export function hasProbe({ http, tcp, exec }: Health): boolean {
  return (http ?? tcp ?? exec) !== undefined;
}

/** A running unit that this run leaves out is still judged by its probe, if it comes into a gate. */
function recordedHealth({ live, policy }: PlanContext, unit: string): Health | undefined {
  const template = templateOf(unit);
  if (!isExcluded(policy, unit, template) || !isUp(live.units.get(unit))) return undefined;
  const pool = live.inventory.units[template ?? ''];
  const isListed = pool?.instances.includes(instanceOf(unit) ?? '') ?? false;
  return live.inventory.units[unit]?.health ?? (isListed ? pool?.health : undefined);
}
