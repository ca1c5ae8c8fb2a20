import type { ApplyResult } from '../../../reconciler/apply/result.js';
import type { Scope } from '../../../reconciler/desired.js';
import type { ApplyPolicy } from '../../../reconciler/policy.js';
import { applyAll, failedWith, joinResults } from '../apply/apply.js';
import type { Hooks } from '../machine.js';
import { planAll } from '../plan/plan.js';
import type { HistoryEntry } from '../scope-operations.js';
import type { Session } from '../session/session.js';
import { findStored, type Selection } from '../stored/projects.js';
import { suspendForRollback } from '../suspension/suspend.js';
import { findRollbackTargets } from './rollback-targets.js';

export interface RollbackRequest extends Selection {
  generation?: number;
  policy: ApplyPolicy;
  dryRun?: boolean;
}

export interface RollbackResult extends ApplyResult {
  project: string;
  /** The generation that each scope goes back to. */
  targets: { scope: Scope; generation: number }[];
}

export async function listHistory(session: Session, selection: Selection): Promise<HistoryEntry[]> {
  const contexts = await findStored(session, selection);
  return (await Promise.all(contexts.map((context) => session.runAsOwner('history', context, undefined)))).flat();
}

/** Applies an earlier generation, and prunes what came after it. The agent is suspended first, or it would undo this. */
export async function rollBack(session: Session, request: RollbackRequest, hooks: Hooks): Promise<RollbackResult> {
  const found = await findRollbackTargets(session, request);
  const contexts = found.map(({ context }) => context);
  const notices = request.dryRun ? [] : await suspendForRollback(session, contexts);
  for (const { context, number } of found) {
    const message = `target: generation ${number} of ${context.project} (${context.scope})`;
    hooks.onProgress?.({ kind: 'notice', diagnostic: { severity: 'note', message } });
  }
  const results: ApplyResult[] = [];
  for (const { context, desired, revision } of found) {
    if (results.some(({ outcome }) => outcome !== 'applied' && outcome !== 'unchanged')) break;
    const apply = { desired, policy: { ...request.policy, prune: true, revision }, scopes: [context.scope] };
    results.push(
      request.dryRun
        ? { ...(await planAll(session, { ...apply, privileged: true })), outcome: 'unchanged', failures: [] }
        : // The person must hear of the suspension, however the rollback ends.
          await applyAll(session, apply, hooks).catch(failedWith),
    );
  }
  const result = joinResults(results);
  const targets = found.map(({ context, number }) => ({ scope: context.scope, generation: number }));
  return { ...result, diagnostics: [...result.diagnostics, ...notices], project: contexts[0]?.project ?? '', targets };
}
