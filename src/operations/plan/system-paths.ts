import {
  type Desired,
  hasCode,
  managedPathsOf,
  type PlanPolicy,
  type SystemPaths,
  systemPathsOf,
  usedByEntry,
} from '../../../reconciler/index.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { usualLayout } from '../../host/systemd/layout.js';
import type { ScopeRequest } from '../request/types.js';
import type { Session } from '../session/session.js';
import { planOnHost, type PlanRequest } from './on-host.js';

/** Whether a daemon among the entries of a user's scope runs from an entry of the system's. */
export function runsFromSystem(user: Desired, system: Desired): boolean {
  const managed = managedPathsOf(system);
  const layout = usualLayout({ scope: 'user', project: user.project });
  return user.units.some((entry) => usedByEntry(managed, layout, entry).length > 0);
}

/**
 * Tells the users' parts what the system's part is about to change under their daemons. That takes another plan of the
 * system's scope, so it is done only for those that need it.
 */
export async function withSystemPaths<Part extends ScopeRequest>(
  session: Session,
  parts: Part[],
  { policy, privileged = false }: { policy: PlanPolicy; privileged?: boolean },
): Promise<Part[]> {
  const system = parts.find(({ context }) => context.scope === 'system');
  const users = parts.filter(
    ({ context, desired }) => system && context.account && runsFromSystem(desired, system.desired),
  );
  if (!system || users.length === 0) return parts;
  const request = { desired: system.desired, policy };
  const seen = await session.runAsCaller(readSystemPaths, system.context, request);
  const { systemPaths } =
    privileged && seen.isPartial ? await session.runAsOwner(readSystemPaths, system.context, request) : seen;
  return parts.map((part) => (users.includes(part) ? { ...part, desired: { ...part.desired, systemPaths } } : part));
}

export async function readSystemPaths(
  context: ScopeContext,
  request: PlanRequest,
): Promise<{ systemPaths: SystemPaths; isPartial: boolean }> {
  const plan = await planOnHost(context, request);
  return { systemPaths: systemPathsOf(plan.context), isPartial: plan.diagnostics.some(hasCode('uncompared')) };
}
