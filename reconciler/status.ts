import type { RunState, Scope } from './desired.js';
import type { Plan } from './plan/plan.js';
import type { HostReader } from './ports.js';
import type { Diagnostic } from './problem.js';
import { existingLinks, installLinks } from './unit/install.js';
import { templateOf } from './unit/name.js';
import { isUp } from './unit/status.js';

export interface UnitStatusReport {
  unit: string;
  scope: Scope;
  wanted: RunState;
  /** systemd's own two words, such as `active` and `running`. */
  active: string;
  sub: string;
  enablement: 'enabled' | 'disabled' | 'static' | 'masked' | 'not-found';
  /** What an apply would do to it, each with the reason. */
  drift: string[];
  /** Why a restart is pending. */
  pending?: string;
  /** When it started, if it runs. */
  since?: string;
  restarts: number;
}

/** The drift that belongs to no unit, and so has no row. */
export function reportFiles({ steps }: Plan): Diagnostic[] {
  return steps
    .filter(({ unit, path }) => unit === undefined && path !== undefined)
    .map(({ action, path, reason }) => ({ severity: 'note', message: `an apply would ${action} ${path}: ${reason}` }));
}

/** How each unit of a plan stands. */
export async function reportUnits(
  reader: HostReader,
  { facts, needs, steps, scope }: Plan,
): Promise<UnitStatusReport[]> {
  const { tree, units } = facts.live;
  const details = await reader.describe(needs.map(({ unit }) => unit).filter((unit) => units.has(unit)));
  const links = existingLinks(tree);
  const enablementOf = (unit: string): UnitStatusReport['enablement'] => {
    if (tree.isMasked(unit)) return 'masked';
    if (tree.fragment(unit) === undefined) return 'not-found';
    return links.has(unit) ? 'enabled' : installLinks(tree, unit).size > 0 ? 'disabled' : 'static';
  };
  const drift = new Map<string | undefined, string[]>();
  for (const { unit, action, reason } of steps) drift.set(unit, [...(drift.get(unit) ?? []), `${action}: ${reason}`]);
  return needs.map(({ unit, goal, pending }) => {
    const status = details.get(unit);
    return {
      unit,
      scope,
      wanted: goal.state,
      active: status?.active ?? 'inactive',
      sub: status?.sub ?? 'dead',
      enablement: enablementOf(unit),
      drift: [templateOf(unit), unit].flatMap((name) => (name && drift.get(name)) || []),
      pending,
      since: isUp(status) && status?.startedAt ? new Date(status.startedAt).toISOString() : undefined,
      restarts: status?.restarts ?? 0,
    };
  });
}
