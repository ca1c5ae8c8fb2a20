import {
  type ApplyPolicy,
  type ApplyResult,
  type FailedAttempt,
  type HistoryEntry,
  type Hooks,
  type Scope,
  succeeded,
  writtenBy,
} from '../../../reconciler/index.js';
import { applyAll } from '../apply/apply.js';
import { failedWith, joinResults } from '../apply/results.js';
import { planAll } from '../plan/plan.js';
import { findSystemUsage, withSharedPaths } from '../plan/shared-paths.js';
import { operationDiagnostic } from '../request/messages.js';
import type { ScopeOperation, Session } from '../session/session.js';
import { readFailedAttempts, readHistory } from '../stored/generations.js';
import { findStored, type Selection } from '../stored/projects.js';
import { suspendForRollback } from '../suspension/suspend.js';
import { historyDiagnostic } from './messages.js';
import { findRollbackTargets, type RollbackTarget } from './rollback-targets.js';

export interface RollbackRequest extends Selection {
  generation?: number;
  policy: ApplyPolicy;
  dryRun?: boolean;
  began?: number;
  /** Leaves the agent at work, since it is the agent that asks. */
  keepAgent?: boolean;
}

export interface RollbackResult extends ApplyResult {
  project: string;
  /** The generation that each scope goes back to. */
  targets: { scope: Scope; generation: number }[];
}

export async function listHistory(
  session: Session,
  selection: Selection,
): Promise<{ generations: HistoryEntry[]; attempts: FailedAttempt[] }> {
  const contexts = await findStored(session, selection);
  const readAll = async <Item>(read: ScopeOperation<undefined, Item[]>): Promise<Item[]> =>
    (await Promise.all(contexts.map((context) => session.runAsOwner(read, context, undefined)))).flat();
  return { generations: await readAll(readHistory), attempts: await readAll(readFailedAttempts) };
}

/**
 * Applies an earlier generation, prunes what came after it, and gives back what was taken over since.
 * The agent is suspended first, or it would undo this.
 */
export async function rollBackToGeneration(
  session: Session,
  request: RollbackRequest,
  hooks: Hooks,
): Promise<RollbackResult> {
  const found = await withPolicies(session, await findRollbackTargets(session, request), request);
  const contexts = found.map(({ context }) => context);
  const warnings = found.flatMap(({ context: { project, scope }, number: generation, revision, restored }) =>
    restored === undefined
      ? []
      : historyDiagnostic('undoes-rollback', { project, scope, generation, revision, restored }),
  );
  for (const diagnostic of request.dryRun ? [] : warnings) hooks.onProgress?.({ kind: 'notice', diagnostic });
  const notices = request.dryRun || request.keepAgent ? [] : await suspendForRollback(session, contexts);
  for (const { context, number: generation } of found) {
    const diagnostic = operationDiagnostic('rollback-target', {
      generation,
      project: context.project,
      scope: context.scope,
    });
    hooks.onProgress?.({ kind: 'notice', diagnostic });
  }
  const results: ApplyResult[] = [];
  for (const { context, desired, policy } of found) {
    if (!results.every(succeeded)) break;
    const apply = { desired, policy, scopes: [context.scope], began: request.began };
    results.push(
      request.dryRun
        ? { ...(await planAll(session, { ...apply, privileged: true })), outcome: 'unchanged', failures: [] }
        : // The person must hear of the suspension, however the rollback ends.
          await applyAll(session, apply, hooks).catch(failedWith),
    );
  }
  const result = joinResults(results);
  const targets = found.map(({ context, number }) => ({ scope: context.scope, generation: number }));
  const diagnostics = [...warnings, ...result.diagnostics, ...notices];
  return { ...result, diagnostics, project: contexts[0]?.project ?? '', targets };
}

/** Leaves out each scope that only follows the system's, and has no unit that uses what changes there. */
async function withPolicies(
  session: Session,
  targets: RollbackTarget[],
  { policy: common, dryRun }: RollbackRequest,
): Promise<(RollbackTarget & { policy: ApplyPolicy })[]> {
  const parts = targets.map((target) => {
    const { revision, number: rollbackTo, onlyFollows } = target;
    return { ...target, policy: { ...common, prune: !onlyFollows, revision, rollbackTo } };
  });
  const system = parts.find(({ context }) => context.scope === 'system');
  if (!system) return parts;
  const shared = await withSharedPaths(session, parts, { policy: system.policy, willApply: !dryRun });
  return shared.flatMap((part) => {
    if (!part.onlyFollows) return part;
    const written = new Set(part.desired.systemPaths && writtenBy(part.desired.systemPaths));
    const only = findSystemUsage(part, system.desired).flatMap(({ entry, paths }) =>
      paths.some((path) => written.has(path)) ? entry.name : [],
    );
    return only.length > 0 ? { ...part, policy: { ...part.policy, only } } : [];
  });
}
