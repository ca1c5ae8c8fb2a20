import { addSuspensions, type Hooks, removeSuspensions, type Suspension } from '../../../reconciler/index.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { changeSuspensions, isWatched, readSuspensions, type SuspensionsChange } from '../../host/state/suspensions.js';
import { openHost } from '../../host/systemd/host.js';
import { operationDiagnostic } from '../request/messages.js';

export function isWatchedInScope(context: ScopeContext): Promise<boolean> {
  return Promise.resolve(isWatched(context));
}

export function suspensionsInScope(context: ScopeContext): Promise<Suspension[]> {
  return Promise.resolve(context).then(readSuspensions);
}

export function suspendInScope(context: ScopeContext, added: Suspension[]): Promise<SuspensionsChange> {
  return changeSuspensions(context, (suspensions) => addSuspensions(suspensions, added));
}

export function resumeInScope(
  context: ScopeContext,
  { project, units }: { project?: string; units: string[] },
): Promise<SuspensionsChange> {
  return changeSuspensions(context, (suspensions) => removeSuspensions(suspensions, project, units));
}

/** Returns once no apply is under way in the scope. */
export async function awaitApply(
  context: ScopeContext,
  _request: undefined,
  { onProgress, signal }: Hooks,
): Promise<void> {
  const diagnostic = operationDiagnostic('waiting-for-apply', { scope: context.scope });
  const release = await openHost(context).store.lock(() => onProgress?.({ kind: 'notice', diagnostic }), signal);
  release();
}
