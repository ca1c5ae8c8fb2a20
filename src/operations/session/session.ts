import { isRoot } from '../../host/accounts.js';
import type { ScopeContext } from '../../host/scope-context.js';
import type { Hooks, Machine } from '../machine.js';
import { SCOPE_OPERATIONS } from '../scope-operations.js';

type Operations = typeof SCOPE_OPERATIONS;
type Name = keyof Operations;

export interface ScopeCall {
  name: Name;
  context: ScopeContext;
  request: unknown;
  /** Go through sudo, unless this process has the rights of the scope's owner. */
  privileged: boolean;
}

/** Takes each piece of work to a process with the right identity. Workers are kept, so sudo asks once. */
export class Session {
  private readonly workers = new Map<number, Promise<Machine>>();

  /** With the rights that this process has. */
  runAsCaller<Chosen extends Name>(
    name: Chosen,
    context: ScopeContext,
    request: Parameters<Operations[Chosen]>[1],
  ): ReturnType<Operations[Chosen]> {
    return this.route({ name, context, request, privileged: false }, {}) as never;
  }

  /** With the rights of the scope's owner. */
  runAsOwner<Chosen extends Name>(
    name: Chosen,
    context: ScopeContext,
    request: Parameters<Operations[Chosen]>[1],
    hooks: Hooks = {},
  ): ReturnType<Operations[Chosen]> {
    return this.route({ name, context, request, privileged: true }, hooks) as never;
  }

  async route(call: ScopeCall, hooks: Hooks): Promise<unknown> {
    const { name, context, request, privileged } = call;
    if (isOwn(context) || (!isRoot() && !privileged)) return SCOPE_OPERATIONS[name](context, request as never, hooks);
    return (await this.workerFor(context)).call('inScope', call, hooks);
  }

  /** Has sudo ask now, so that a refusal comes before any change. */
  async gainRights(context: ScopeContext): Promise<void> {
    if (!isOwn(context)) await this.workerFor(context);
  }

  async close(): Promise<void> {
    const workers = [...this.workers.values()];
    this.workers.clear();
    await Promise.allSettled(workers.map(async (worker) => (await worker).close()));
  }

  private workerFor({ account }: ScopeContext): Promise<Machine> {
    const target = isRoot() ? account : undefined;
    const worker =
      this.workers.get(target?.uid ?? 0) ??
      import('../../worker/identities.js').then(({ startAsRoot, startAsUser }) =>
        target ? startAsUser(target) : startAsRoot(),
      );
    this.workers.set(target?.uid ?? 0, worker);
    return worker;
  }
}

/** Whether this process is the scope's owner. An image is anyone's who may write to it. */
export function isOwn({ account, root }: ScopeContext): boolean {
  return root !== undefined || (account?.uid ?? 0) === process.geteuid?.();
}

/** Whether this process can see a scope without sudo. */
export function isVisible(context: ScopeContext): boolean {
  return !context.account || isOwn(context) || isRoot();
}
