import {
  type Desired,
  type DesiredUnit,
  hasCode,
  isSelected,
  managedPathsOf,
  mapEntries,
  pathEntriesOf,
  type PlanPolicy,
  type SystemPaths,
  systemPathsOf,
  union,
  usageOfEntry,
  type UsersPaths,
} from '../../../reconciler/index.js';
import { isRoot } from '../../host/accounts.js';
import { isVisible, type ScopeContext } from '../../host/scope-context.js';
import { makeSalt, readSalt } from '../../host/state/salt.js';
import { openHost } from '../../host/systemd/host.js';
import { usualLayout } from '../../host/systemd/layout.js';
import type { ScopeRequest } from '../request/types.js';
import type { Session } from '../session/session.js';
import { planOnHost, type PlanRequest } from './on-host.js';

interface Purpose {
  policy: PlanPolicy;
  /** The parts will be applied, so sudo may be asked. */
  willApply?: boolean;
}

/**
 * Tells the system's part and the users' parts of each other, where users' units use or watch paths of the system's
 * scope. That takes another plan of the system's scope, which a project without such units is spared.
 */
export async function withSharedPaths<Part extends ScopeRequest>(
  session: Session,
  parts: Part[],
  { policy, willApply = false }: Purpose,
): Promise<Part[]> {
  const system = parts.find(({ context }) => context.scope === 'system');
  const users = parts.filter(({ context }) => context.account);
  if (!system || users.length === 0) return parts;
  const usage = users.flatMap((part) => findSystemUsage(part, system.desired).map((found) => ({ part, ...found })));
  // What a packaged unit uses is only in the host's files.
  const sharing = union(
    usage.filter(({ entry, paths }) => paths.length > 0 || !entry.definition).map(({ part }) => part),
  );
  const needed = usage.flatMap(({ entry, paths }) => (isSelected(policy, entry) ? paths : []));
  const inUse = await findPathsInUse(session, policy.prune ? users : sharing, willApply);
  const ofSystem: Desired = { ...system.desired, usersPaths: { needed, inUse } };

  const request = { desired: ofSystem, policy, willApply };
  let seen = sharing.length > 0 ? await session.runAsCaller(readSystemPaths, system.context, request) : undefined;
  if (seen?.isPartial && willApply) seen = await session.runAsOwner(readSystemPaths, system.context, request);
  return parts.map((part) => {
    if (part === system) return { ...part, desired: ofSystem };
    return sharing.includes(part) ? { ...part, desired: { ...part.desired, systemPaths: seen?.systemPaths } } : part;
  });
}

/** For each entry of a user's part, the paths of the system's scope that it uses or watches. */
export function findSystemUsage(
  { context, desired }: ScopeRequest,
  system: Desired,
): { entry: DesiredUnit; paths: string[] }[] {
  const paths = pathEntriesOf(system).map(({ path }) => path);
  if (paths.length === 0) return [];
  const managed = managedPathsOf(mapEntries(desired, (entries, key) => [...entries, ...(system[key] ?? [])]));
  const layout = usualLayout(context);
  return desired.units.map((entry) => {
    const { runsFrom, watches } = usageOfEntry(managed, layout, entry);
    return { entry, paths: paths.filter((path) => runsFrom(path) || watches(path)) };
  });
}

export async function readSystemPaths(
  context: ScopeContext,
  request: PlanRequest & Purpose,
): Promise<{ systemPaths: SystemPaths; isPartial: boolean }> {
  const plan = await planOnHost(context, request);
  const salt = readSalt() ?? (request.willApply && isRoot() ? await makeSalt() : undefined);
  return { systemPaths: systemPathsOf(plan.context, salt), isPartial: plan.diagnostics.some(hasCode('uncompared')) };
}

export async function readPathsInUse(context: ScopeContext): Promise<UsersPaths['inUse']> {
  const { state } = await openHost(context).store.read();
  const pairs = Object.entries(state.units).flatMap(([unit, { used = {} }]) =>
    Object.keys(used).map((path) => [path, `${unit} (${context.scope})`] as const),
  );
  return Object.fromEntries(pairs);
}

async function findPathsInUse(
  session: Session,
  parts: ScopeRequest[],
  willApply: boolean,
): Promise<UsersPaths['inUse']> {
  const inUse: UsersPaths['inUse'] = {};
  for (const { context, isNew } of parts)
    if (!isNew && (willApply || isVisible(context)))
      Object.assign(inUse, await session.runAsOwner(readPathsInUse, context, undefined));
  return inUse;
}
