import type { Desired, Scope } from '../../../reconciler/desired.js';
import { resolvedScope, type ScopeContext } from '../../host/scope-context.js';
import { noSuchUser, resolveLiveScope } from '../session/scopes.js';
import { isVisible, type Session } from '../session/session.js';

/** Which stored state is meant, where there are no manifests to say. What is absent means all. */
export interface Selection {
  project?: string;
  scope?: Scope;
}

/** Where something has been applied: in the system's scopes, the caller's own, and those that were applied with them. */
export async function findStored(session: Session, { project, scope }: Selection): Promise<ScopeContext[]> {
  const found = new Map<string, ScopeContext>();
  const visit = async (where: Scope, wanted: string | undefined): Promise<void> => {
    const context = await resolveLiveScope(where);
    if (!context && where === scope) throw noSuchUser(where);
    if (!context || (!isVisible(context) && where !== scope)) return;
    const projects = await (isVisible(context)
      ? session.runAsCaller('projects', context, undefined)
      : session.runAsOwner('projects', context, undefined));
    for (const name of projects.filter((stored) => stored === (wanted ?? stored))) {
      const key = `${resolvedScope(context)} ${name}`;
      if (!found.has(key)) found.set(key, { ...context, project: name });
    }
  };
  for (const where of scope ? [scope] : (['system', 'global', 'user'] as const)) await visit(where, project);
  for (const context of scope ? [] : found.values()) {
    for (const companion of await session.runAsCaller('companions', context, undefined))
      await visit(companion, context.project);
  }
  return [...found.values()];
}

/** A stored definition says `user` for whoever applied it, who need not be the caller. */
export function inScopeOf({ scope }: ScopeContext, desired: Desired): Desired {
  return {
    ...desired,
    units: desired.units.map((unit) => ({ ...unit, scope })),
    files: desired.files.map((file) => ({ ...file, scope })),
  };
}

/** The definition of a project that has not come to a scope yet. */
export function nothingIn({ project }: ScopeContext): Desired {
  return { project, units: [], files: [], secrets: [] };
}

/** What to say when `findStored` finds nothing. */
export function notApplied({ project, scope }: Selection): string {
  const what = project === undefined ? 'nothing has been' : `the project "${project}" has not been`;
  return `${what} applied ${scope === undefined ? 'here' : `in the scope ${scope}`}`;
}
