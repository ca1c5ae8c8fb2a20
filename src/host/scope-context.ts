import type { Scope } from '../../reconciler/index.js';
import { type Account, invokingAccount, isRoot } from './accounts.js';

/** One project in one scope of this machine. Plain JSON: it is sent to workers. */
export interface ScopeContext {
  /** As the manifests spell it. */
  scope: Scope;
  project: string;
  /** Whose manager it is, for a user's scope. */
  account?: Account;
  /** The folder of an image, to work in instead of the running system. */
  root?: string;
  /** How long systemctl may take to answer, in milliseconds. */
  timeoutMs?: number;
  proxies?: Proxies;
}

/** The usual variables. They travel with the context, since sudo and other users' workers get no environment of ours. */
export interface Proxies {
  http?: string;
  https?: string;
  except?: string;
}

export function proxiesOf(env: NodeJS.ProcessEnv): Proxies | undefined {
  const read = (name: string): string | undefined => env[name] || env[name.toUpperCase()] || undefined;
  const [http, https] = [read('http_proxy'), read('https_proxy')];
  return http || https ? { http, https, except: read('no_proxy') } : undefined;
}

export function hasManager({ scope, root }: ScopeContext): boolean {
  return root === undefined && scope !== 'global';
}

/** The scope with its user spelt out, so that it means the same to everyone. */
export function resolvedScope({ scope, account }: Pick<ScopeContext, 'scope' | 'account'>): Scope {
  return account ? `user:${account.name}` : scope;
}

export function runtimeDirOf({ account }: Pick<ScopeContext, 'account'>): string {
  return account ? `/run/user/${account.uid}` : '/run';
}

/** The scope of whoever runs this process. */
export async function callerScope(): Promise<ScopeContext> {
  return isRoot() ? { scope: 'system', project: '' } : { scope: 'user', project: '', account: await invokingAccount() };
}

/** Whether this process is the scope's owner. An image is anyone's who may write to it. */
export function isOwn({ account, root }: ScopeContext): boolean {
  return root !== undefined || (account?.uid ?? 0) === process.geteuid?.();
}

/** Whether this process can see a scope without sudo. */
export function isVisible(context: ScopeContext): boolean {
  return !context.account || isOwn(context) || isRoot();
}
