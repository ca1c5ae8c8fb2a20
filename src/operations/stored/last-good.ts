import type { Desired } from '../../../reconciler/desired.js';
import { union } from '../../../reconciler/diff/goal.js';
import type { ProjectRef } from '../../../reconciler/watch/subject.js';
import { resolvedScope, type ScopeContext } from '../../host/scope-context.js';
import { resolveLiveScope } from '../session/scopes.js';
import { isVisible, type Session } from '../session/session.js';
import { inScopeOf } from './projects.js';

/** What a project's generations hold, as one definition. */
export async function findLastGood(
  session: Session,
  projectRef: ProjectRef,
): Promise<{ desired: Desired; revision?: string } | undefined> {
  const parts: { desired: Desired; revision?: string }[] = [];
  for (const context of await contextsOf(projectRef)) {
    const part = await session.runAsOwner('lastGood', context, undefined);
    if (part) parts.push({ ...part, desired: inScopeOf(context, part.desired) });
  }
  if (parts.length === 0) return undefined;
  const desired = {
    project: projectRef.project,
    units: parts.flatMap((part) => part.desired.units),
    files: parts.flatMap((part) => part.desired.files),
    secrets: union(...parts.map((part) => part.desired.secrets)),
  };
  // Scopes part ways when one of them rolls a revision back.
  const revisions = new Set(parts.map(({ revision }) => revision));
  return { desired, revision: revisions.size === 1 ? parts[0]?.revision : undefined };
}

export async function findLivePaths(session: Session, projectRef: ProjectRef): Promise<string[]> {
  const contexts = (await contextsOf(projectRef)).filter(isVisible);
  return union(...(await Promise.all(contexts.map((context) => session.runAsCaller('livePaths', context, undefined)))));
}

async function contextsOf({ project, scopes }: ProjectRef): Promise<ScopeContext[]> {
  const contexts = await Promise.all(scopes.map((scope) => resolveLiveScope(scope, project)));
  return [
    ...new Map(contexts.flatMap((context) => (context ? [[resolvedScope(context), context] as const] : []))).values(),
  ];
}
