import {
  type ApplyResult,
  applyScope,
  type Diagnostic,
  type Hooks,
  type PlanReport,
  type Transaction,
} from '../../../reconciler/index.js';
import type { Account } from '../../host/accounts.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { openHost } from '../../host/systemd/host.js';
import { enableLinger } from '../../host/systemd/linger.js';
import { type Approval, checkApproval } from '../request/approval.js';
import { type AgentPolicy, applyUnattended } from './unattended.js';

interface ScopeApplyRequest extends Pick<Transaction, 'desired' | 'otherScopes' | 'began'> {
  policy: AgentPolicy;
  approved?: Approval;
}

export function applyInScope(context: ScopeContext, request: ScopeApplyRequest, hooks: Hooks): Promise<ApplyResult> {
  const { approved, ...rest } = request;
  const approve = approved && ((plan: PlanReport): Diagnostic[] => checkApproval(approved, plan, context.scope));
  const transaction = { ...rest, ...hooks, approve, host: openHost(context), scope: context.scope };
  return rest.policy.unattended ? applyUnattended(context, transaction) : applyScope(transaction);
}

/** It takes root, so it runs in the system's scope. */
export function lingerInScope(_context: ScopeContext, account: Account): Promise<void> {
  return enableLinger(account);
}
