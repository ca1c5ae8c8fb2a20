import { type DesiredEntry, emptyDesired, mapEntries, type ProjectRef, union } from '../../../reconciler/index.js';
import { contextsOf } from '../session/scopes.js';
import type { Session } from '../session/session.js';
import { type LastGood, readLastGood } from './generations.js';

/** What a project's generations in all its scopes hold, as one definition. */
export async function findLastGood(session: Session, projectRef: ProjectRef): Promise<LastGood | undefined> {
  const parts: LastGood[] = [];
  for (const context of await contextsOf(projectRef)) {
    const part = await session.runAsOwner(readLastGood, context, undefined);
    if (part) parts.push(part);
  }
  if (parts.length === 0) return undefined;
  const secrets = union(...parts.map((part) => part.desired.secrets));
  const desired = mapEntries({ ...emptyDesired(projectRef.project), secrets }, (_none, key) =>
    parts.flatMap<DesiredEntry>((part) => part.desired[key] ?? []),
  );
  // The scopes are at different revisions if one of them has rolled back.
  const revisions = new Set(parts.map(({ revision }) => revision));
  return { desired, revision: revisions.size === 1 ? parts[0]?.revision : undefined };
}
