import type { Scope } from '../../../reconciler/index.js';
import { isVisible, resolvedScope, type ScopeContext } from '../../host/scope-context.js';
import { storedProjects } from '../../host/state/paths.js';
import { FileStore } from '../../host/state/store.js';
import { noSuchUser, resolveLiveScope } from '../session/scopes.js';
import type { Session } from '../session/session.js';

/** Which stored state is meant, where there are no manifests to say. What is absent means all. */
export interface Selection {
  project?: string;
  scope?: Scope;
}

/**
 * Where something has been applied: in the system's scopes, the caller's own, and those that were applied with them.
 * Another user's scope takes sudo, and is left out unless it is named or `withHidden` is set.
 */
export async function findStored(
  session: Session,
  { project, scope }: Selection,
  { withHidden } = { withHidden: false },
): Promise<ScopeContext[]> {
  const found = new Map<string, ScopeContext>();
  const visit = async (where: Scope, wanted: string | undefined): Promise<void> => {
    const context = await resolveLiveScope(where);
    if (!context && where === scope) throw noSuchUser(where);
    if (!context || (!isVisible(context) && where !== scope && !withHidden)) return;
    const projects = await (isVisible(context)
      ? session.runAsCaller(readProjects, context, undefined)
      : session.runAsOwner(readProjects, context, undefined));
    for (const name of projects.filter((stored) => stored === (wanted ?? stored))) {
      const key = `${resolvedScope(context)} ${name}`;
      if (!found.has(key)) found.set(key, { ...context, project: name });
    }
  };
  for (const where of scope ? [scope] : (['system', 'global', 'user'] as const)) await visit(where, project);
  for (const context of scope ? [] : found.values()) {
    for (const other of isVisible(context) ? await session.runAsCaller(readOtherScopes, context, undefined) : [])
      await visit(other, context.project);
  }
  return [...found.values()];
}

export function readProjects(context: ScopeContext): Promise<string[]> {
  return Promise.resolve(storedProjects(context));
}

export function readOtherScopes(context: ScopeContext): Promise<Scope[]> {
  return Promise.resolve().then(() => new FileStore(context).readOtherScopes());
}

/** What to say when `findStored` finds nothing. */
export function notApplied({ project, scope }: Selection): string {
  const what = project === undefined ? 'nothing has been' : `the project "${project}" has not been`;
  return `${what} applied ${scope === undefined ? 'here' : `in the scope ${scope}`}`;
}
