import { type Scope, scopesOf } from '../../../reconciler/index.js';
import { isRoot } from '../../host/accounts.js';
import { hasManager, isVisible, resolvedScope, type ScopeContext } from '../../host/scope-context.js';
import { isManagerRunning, requireManager } from '../../host/systemd/systemctl.js';
import { resolveScope } from '../session/scopes.js';
import type { Session } from '../session/session.js';
import { readOtherScopes } from '../stored/projects.js';
import { entriesIn } from './entries.js';
import { refuseRunningRoot, withManager } from './managers.js';
import { partForNewUser } from './new-user.js';
import type { ApplyRequest, ScopeRequest } from './types.js';

/** One part for each scope that the manifests use, and for each that the project used before, where `--prune` may have work. */
export async function splitByScope(session: Session, request: ApplyRequest): Promise<ScopeRequest[]> {
  if (request.root !== undefined) refuseRunningRoot(request.root);
  const listed = request.scopes ?? scopesOf(request.desired);
  const fallback: Scope[] = request.user ? ['user'] : isRoot() || listed.length === 0 ? ['system'] : [];
  const parts = new Map<Scope, ScopeRequest>();
  const members = new Map<Scope, Scope[]>();
  for (const scope of listed) {
    const context = await resolveScope(request, scope);
    if (!context) {
      const part = partForNewUser(request, scope);
      if (part) parts.set(scope, part);
      continue;
    }
    // `user` and `user:NAME` may be one and the same.
    const key = resolvedScope(context);
    members.set(key, [...(members.get(key) ?? []), scope]);
    const desired = { ...entriesIn(request.desired, members.get(key) ?? []), systemPaths: request.desired.systemPaths };
    parts.set(key, { context, desired });
  }
  for (const [key, part] of parts) {
    const ready = part.isNew ? part : withManager(part, request.policy);
    if (ready) parts.set(key, ready);
    else parts.delete(key);
  }

  const addEarlier = async (scope: Scope): Promise<void> => {
    const context =
      request.root !== undefined && scope.startsWith('user') ? undefined : await resolveScope(request, scope);
    if (!context || members.has(resolvedScope(context)) || parts.has(resolvedScope(context))) return;
    if (listed.length === 0 && parts.size === 0 && hasManager(context)) requireManager(context);
    if (isVisible(context) && (!hasManager(context) || isManagerRunning(context)))
      parts.set(resolvedScope(context), { context, desired: entriesIn(request.desired, []) });
  };
  for (const scope of request.scopes ? [] : fallback) await addEarlier(scope);
  for (const { context, isNew } of request.scopes ? [] : parts.values()) {
    for (const scope of isVisible(context) && !isNew
      ? await session.runAsCaller(readOtherScopes, context, undefined)
      : [])
      await addEarlier(scope);
  }
  return [...parts.values()].sort((first, second) => rankOf(first.context) - rankOf(second.context));
}

/** Users' units may depend on the system's, and on the global ones. */
function rankOf({ scope }: ScopeContext): number {
  return scope === 'system' ? 0 : scope === 'global' ? 1 : 2;
}
