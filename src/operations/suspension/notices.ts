import {
  type Diagnostic,
  diagnosticFrom,
  distinct,
  isSuspended,
  type Scope,
  suspendedUnits,
  suspensionNotice,
  suspensionsFor,
} from '../../../reconciler/index.js';
import { isVisible, type ScopeContext } from '../../host/scope-context.js';
import { isWatched } from '../../host/state/suspensions.js';
import { operationDiagnostic } from '../request/messages.js';
import { resolveLiveScope } from '../session/scopes.js';
import type { Session } from '../session/session.js';
import { isWatchedInScope, suspensionsInScope } from './in-scope.js';

/** The suspensions of these projects and scopes. */
export async function suspensionNotices(session: Session, contexts: ScopeContext[]): Promise<Diagnostic[]> {
  const notices: Diagnostic[] = [];
  for (const context of contexts.filter(isVisible)) {
    for (const owner of scopesOver(context)) {
      await session.runAsCaller(suspensionsInScope, owner, undefined).then(
        (suspensions) => notices.push(...suspensionsFor(suspensions, context.project).map(suspensionNotice)),
        (error: unknown) => notices.push({ ...diagnosticFrom(error), severity: 'warning' }),
      );
    }
  }
  return distinct(notices);
}

/** A note for units that were stopped by hand, and that an agent would start again. */
export async function restartNotices(
  session: Session,
  { project, stops }: { project: string; stops: { scope: Scope; unit: string }[] },
): Promise<Diagnostic[]> {
  const exposed: string[] = [];
  for (const scope of new Set(stops.map((stop) => stop.scope))) {
    const context = await resolveLiveScope(scope, project);
    if (!context || !isVisible(context) || !(await session.runAsCaller(isWatchedInScope, context, undefined))) continue;
    const suspensions = await Promise.all(
      scopesOver(context).map((owner) => session.runAsCaller(suspensionsInScope, owner, undefined)),
    );
    const { all, units } = suspendedUnits(suspensionsFor(suspensions.flat(), project));
    for (const stop of all ? [] : stops)
      if (stop.scope === scope && !isSuspended(units, stop.unit)) exposed.push(stop.unit);
  }
  return exposed.length > 0 ? [operationDiagnostic('agent-will-start', { units: exposed })] : [];
}

/** The scopes whose suspensions count for this one: root's agent heeds root's in a user's scope too. */
function scopesOver(context: ScopeContext): ScopeContext[] {
  const system: ScopeContext = { scope: 'system', project: context.project };
  return context.account && isWatched(system) ? [system, context] : [context];
}
