import {
  type ApplyPolicy,
  type Desired,
  type Diagnostic,
  emptyResult,
  findMissingSources,
  type Hooks,
  type MissingSource,
  runFetch,
} from '../../../reconciler/index.js';
import { resolvedScope, type ScopeContext } from '../../host/scope-context.js';
import { openHost } from '../../host/systemd/host.js';
import { planOnHost, type PlanRequest } from '../plan/on-host.js';
import { entriesIn } from '../request/entries.js';
import { noSuchUser, resolveScope } from '../session/scopes.js';
import type { Session } from '../session/session.js';
import { recordAttempt } from './in-scope.js';

export interface PrefetchRequest {
  desired: Desired;
  policy: ApplyPolicy;
  source: MissingSource;
}

/** Brings a download or an image to the host without the scope's lock. Returns the error if that fails. */
export async function prefetch(session: Session, request: PrefetchRequest, hooks: Hooks): Promise<Diagnostic[]> {
  const { scope } = request.source;
  const context = await resolveScope(request, scope);
  if (!context) throw noSuchUser(scope);
  // A user's worker must not get the secrets of other scopes.
  const desired = entriesIn(request.desired, [scope, resolvedScope(context)]);
  return session.runAsOwner(prefetchInScope, context, { ...request, desired }, hooks);
}

export async function prefetchInScope(
  context: ScopeContext,
  { desired, policy, source }: PrefetchRequest,
  hooks: Hooks,
): Promise<Diagnostic[]> {
  const began = Date.now();
  const fault = await runFetch({ ...hooks, host: openHost(context), desired, policy }, source.call, { hasLock: false });
  if (!fault) return [];
  if (!hooks.signal?.aborted) await recordAttempt(context, { desired, policy, began }, emptyResult('failed', [fault]));
  return [fault];
}

export async function missingInScope(context: ScopeContext, request: PlanRequest): Promise<MissingSource[]> {
  return findMissingSources({ host: openHost(context), scope: context.scope }, await planOnHost(context, request));
}
