import {
  type ApplyPolicy,
  DEFAULT_POLICY,
  distinct,
  type ProjectRef,
  type Scope,
  SysinitError,
} from '../../../reconciler/index.js';
import { findAccount, invokingAccount } from '../../host/accounts.js';
import { proxiesOf, resolvedScope, type ScopeContext } from '../../host/scope-context.js';

const [MIN_TIMEOUT, MAX_TIMEOUT] = [5000, 90_000];

/** Undefined if the scope's user does not exist. */
export async function resolveScope(
  { desired, policy, root }: { desired: { project: string }; policy: ApplyPolicy; root?: string },
  scope: Scope,
): Promise<ScopeContext | undefined> {
  const timeoutMs = Math.min(Math.max(policy.timeout, MIN_TIMEOUT), MAX_TIMEOUT);
  const context = { scope, project: desired.project, root, timeoutMs, proxies: proxiesOf(process.env) };
  if (scope === 'system' || scope === 'global') return context;
  if (root !== undefined) {
    throw new SysinitError(`--root cannot write the scope ${scope}, which needs a running system`, {
      hint: 'use "scope: global" for units that every user of the image gets',
    });
  }
  const account = scope === 'user' ? await invokingAccount() : await findAccount(scope.slice('user:'.length));
  return account && { ...context, account };
}

/** A scope of the running system, for work that has no manifests. Undefined if its user does not exist. */
export function resolveLiveScope(scope: Scope, project = ''): Promise<ScopeContext | undefined> {
  return resolveScope({ desired: { project }, policy: DEFAULT_POLICY }, scope);
}

export function noSuchUser(scope: Scope, hint?: string): SysinitError {
  return new SysinitError(`the scope ${scope} names a user that does not exist on this host`, { hint });
}

/** The scopes of a project that exist on the running system, each once. */
export async function contextsOf({ project, scopes }: ProjectRef): Promise<ScopeContext[]> {
  const contexts = await Promise.all(scopes.map((scope) => resolveLiveScope(scope, project)));
  return distinct(
    contexts.filter((context) => context !== undefined),
    resolvedScope,
  );
}
