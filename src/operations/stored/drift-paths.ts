import { type ProjectRef, union } from '../../../reconciler/index.js';
import { isVisible, type ScopeContext } from '../../host/scope-context.js';
import { suspensionsPath } from '../../host/state/suspensions.js';
import { openHost } from '../../host/systemd/host.js';
import { contextsOf } from '../session/scopes.js';
import type { Session } from '../session/session.js';

/** The paths that the agent watches for drift: every one whose change may call for a step. */
export async function findDriftPaths(session: Session, projectRef: ProjectRef): Promise<string[]> {
  const contexts = (await contextsOf(projectRef)).filter(isVisible);
  return union(
    ...(await Promise.all(contexts.map((context) => session.runAsCaller(readDriftPaths, context, undefined)))),
  );
}

export async function readDriftPaths(context: ScopeContext): Promise<string[]> {
  const { reader, store } = openHost(context);
  const { inventory, units } = (await store.read()).state;
  const watched = Object.values(units).flatMap((record) => Object.keys(record.watched));
  return [(await reader.layout()).configDir, suspensionsPath(context), ...Object.keys(inventory.files), ...watched];
}
