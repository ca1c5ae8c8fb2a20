import {
  type Desired,
  emptyDesired,
  hasCode,
  type HistoryEntry,
  noEarlierGeneration,
  SysinitError,
  union,
  without,
} from '../../../reconciler/index.js';
import type { ScopeContext } from '../../host/scope-context.js';
import type { Session } from '../session/session.js';
import { statusInScope } from '../status/status.js';
import { readGeneration, readHistory } from '../stored/generations.js';
import { findStored, notApplied, type Selection } from '../stored/projects.js';

/** What one scope goes back to. Generation 0 is a scope before the project came to it. */
export interface RollbackTarget {
  context: ScopeContext;
  number: number;
  revision?: string;
  desired: Desired;
  /** Set if this undoes an earlier rollback unasked: the generation that the earlier rollback went back to. */
  restored?: number;
  /** A user's scope that the deploy did not change. Only its units that use what the system gets back are applied. */
  onlyFollows?: boolean;
}

/** Each scope counts its own generations. With no number, the last deploy is undone in every scope that it changed. */
export async function findRollbackTargets(
  session: Session,
  request: Selection & { generation?: number },
): Promise<RollbackTarget[]> {
  const stored = await findStored(session, request, { withHidden: request.generation === undefined });
  const entries = await Promise.all(stored.map((context) => session.runAsOwner(readHistory, context, undefined)));
  const contexts = contextsOfOneProject(stored, entries.flat(), request);
  const currentIn = (context: ScopeContext): number | undefined =>
    entries[stored.indexOf(context)]?.find((entry) => entry.current)?.generation;
  const targetOf = async (context: ScopeContext, wanted?: number): Promise<RollbackTarget> => {
    const { number, revision, listed: desired } = await session.runAsOwner(readGeneration, context, { number: wanted });
    const current = currentIn(context);
    const undoesCurrent = wanted === undefined && current !== undefined && number < current;
    const restored = undoesCurrent ? await findRestored(session, context, current) : undefined;
    return { context, number, revision, desired, restored };
  };
  if (request.generation === 0) return contexts.map(beforeTheProject);
  if (contexts.length === 1) return Promise.all(contexts.map((context) => targetOf(context, request.generation)));
  if (request.generation !== undefined) {
    const message = `the project has generations in several scopes: ${contexts.map(({ scope }) => scope).join(', ')}`;
    throw new SysinitError(message, { hint: 'name one with --scope' });
  }

  const scopes = await Promise.all(
    contexts.map((context) => describeScope(session, context, entries[stored.indexOf(context)] ?? [])),
  );
  const unsettled = scopes.filter(({ settled }) => !settled);
  const times = scopes.flatMap(({ history }) => history.map(({ time }) => time)).sort();
  const chosen = unsettled.length > 0 ? unsettled : scopes.filter(({ time }) => time === times.at(-1));
  const isFirstDeploy = times.length === 0 || (unsettled.length === 0 && times[0] === times.at(-1));
  if (isFirstDeploy) throw noEarlierGeneration();
  const targets = await Promise.all(
    chosen.map(async ({ context, history, settled }) =>
      history.length > (settled ? 1 : 0) ? targetOf(context) : beforeTheProject(context),
    ),
  );
  const system = targets.find(({ context }) => context.scope === 'system');
  for (const { context } of system ? without(scopes, chosen) : []) {
    const current = currentIn(context);
    // A generation that is damaged must not stop the rollback of another scope.
    const target = context.account && current ? await targetOf(context, current).catch(() => undefined) : undefined;
    if (target) targets.push({ ...target, onlyFollows: true });
  }
  return targets;
}

/** If a rollback made this generation, the generation that it is a copy of, through any rollbacks in between. */
async function findRestored(session: Session, context: ScopeContext, number: number): Promise<number | undefined> {
  // A generation that is damaged, or no longer kept, must not stop the rollback.
  const generation = await session.runAsOwner(readGeneration, context, { number }).catch(() => undefined);
  const restored = generation?.rollbackTo;
  if (restored === undefined || restored >= number) return undefined;
  return (await findRestored(session, context, restored)) ?? restored;
}

function beforeTheProject(context: ScopeContext): RollbackTarget {
  return { context, number: 0, desired: emptyDesired(context.project) };
}

function contextsOfOneProject(stored: ScopeContext[], history: HistoryEntry[], selection: Selection): ScopeContext[] {
  // A project whose first deploy failed has a folder, but nothing to go back to.
  const deployed = new Set(history.map(({ project }) => project));
  const contexts = stored.filter(({ project }) => deployed.size === 0 || deployed.has(project));
  const projects = union(contexts.map(({ project }) => project));
  if (projects.length > 1) {
    const message = `several projects have been applied here: ${projects.join(', ')}`;
    throw new SysinitError(message, { hint: 'name one with --project' });
  }
  if (contexts.length > 0) return contexts;
  throw new SysinitError(`${notApplied(selection)}, so there is nothing to go back to`);
}

/** A scope is not settled while it holds a change that is in no generation: an unfinished one, or a failed one. */
export async function describeScope(
  session: Session,
  context: ScopeContext,
  history: HistoryEntry[],
): Promise<{ context: ScopeContext; history: { time: string }[]; time?: string; settled: boolean }> {
  const { project, diagnostics } = await session.runAsOwner(statusInScope, context, {
    desired: emptyDesired(context.project),
    policy: {},
  });
  const holdsSomething = history.length > 0 || diagnostics.some(hasCode('orphan'));
  const settled = !project.unfinished && (project.generation !== undefined || !holdsSomething);
  return { context, history, time: history.find(({ current }) => current)?.time, settled };
}
