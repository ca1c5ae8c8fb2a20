import {
  type ApplyResult,
  applyScope,
  causeOf,
  type Diagnostic,
  hasHostFault,
  type Hooks,
  maskerOf,
  type PlanReport,
  rollbackDiagnostics,
  type Transaction,
} from '../../../reconciler/index.js';
import type { Account } from '../../host/accounts.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { addAttempt } from '../../host/state/attempts.js';
import { openHost } from '../../host/systemd/host.js';
import { enableLinger } from '../../host/systemd/linger.js';
import { type Approval, checkApproval } from '../request/approval.js';
import { type AgentPolicy, applyUnattended } from './unattended.js';

interface ScopeApplyRequest extends Pick<Transaction, 'desired' | 'otherScopes' | 'began'> {
  policy: AgentPolicy;
  approved?: Approval;
}

export async function applyInScope(
  context: ScopeContext,
  request: ScopeApplyRequest,
  hooks: Hooks,
): Promise<ApplyResult> {
  const { approved, ...rest } = request;
  const approve = approved && ((plan: PlanReport): Diagnostic[] => checkApproval(approved, plan, context.scope));
  const transaction = { ...rest, ...hooks, approve, host: openHost(context), scope: context.scope };
  const result = await (rest.policy.unattended ? applyUnattended(context, transaction) : applyScope(transaction));
  if (context.root === undefined) await recordAttempt(context, request, result);
  return result;
}

/** If nothing changed and a failed unit fails again, the history gets no entry. */
export async function recordAttempt(
  context: ScopeContext,
  { desired, policy, began }: Pick<ScopeApplyRequest, 'desired' | 'policy' | 'began'>,
  result: ApplyResult,
): Promise<void> {
  const { outcome, rollback, changes, failures } = result;
  const isAttempt = rollback !== undefined || hasHostFault(result) || (changes.length > 0 && failures.length > 0);
  if (!isAttempt || (outcome !== 'failed' && outcome !== 'rolled-back')) return;
  const ofRollback = causeOf({ failures: [], diagnostics: rollbackDiagnostics(result) });
  const cause = maskerOf(desired.secrets)([causeOf(result), ofRollback].filter(Boolean).join('; '));
  const attempt = { time: new Date(began).toISOString(), revision: policy.revision, outcome, cause };
  // The history is not worth another error, on a disk that may be full.
  await addAttempt(context, attempt).catch(() => undefined);
}

/** It takes root, so it runs in the system's scope. */
export function lingerInScope(_context: ScopeContext, account: Account): Promise<void> {
  return enableLinger(account);
}
