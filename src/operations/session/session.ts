import type { Hooks } from '../../../reconciler/index.js';
import { isRoot } from '../../host/accounts.js';
import { isOwn, type ScopeContext } from '../../host/scope-context.js';
import type { Endpoint } from '../../worker/protocol.js';

/** Work inside one scope. Its request and result are plain JSON, so that a worker with the right identity can do it. */
export type ScopeOperation<Request = never, Result = unknown> = (
  context: ScopeContext,
  request: Request,
  hooks: Hooks,
) => Promise<Result>;

export interface ScopeCall {
  name: string;
  context: ScopeContext;
  request: unknown;
  /** Go through sudo, unless this process has the rights of the scope's owner. */
  privileged: boolean;
}

/** Takes each scope operation to a process with the right identity. Workers are kept, so sudo asks once. */
export class Session {
  private readonly workers = new Map<number, Promise<Endpoint>>();

  /** A worker has the same `operations`, and finds them by their keys. */
  constructor(private readonly operations: Record<string, ScopeOperation>) {}

  /** Runs an operation without sudo. Root still becomes the user of a user's scope. */
  runAsCaller<Request, Result>(
    operation: ScopeOperation<Request, Result>,
    context: ScopeContext,
    request: NoInfer<Request>,
  ): Promise<Result> {
    return this.route({ name: this.nameOf(operation), context, request, privileged: false }, {}) as Promise<Result>;
  }

  /** Runs an operation with the rights of the scope's owner. */
  runAsOwner<Request, Result>(
    operation: ScopeOperation<Request, Result>,
    context: ScopeContext,
    request: NoInfer<Request>,
    hooks: Hooks = {},
  ): Promise<Result> {
    return this.route({ name: this.nameOf(operation), context, request, privileged: true }, hooks) as Promise<Result>;
  }

  async route(call: ScopeCall, hooks: Hooks): Promise<unknown> {
    const { name, context, request, privileged } = call;
    if (isOwn(context) || (!isRoot() && !privileged)) return this.operations[name]?.(context, request as never, hooks);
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

  private nameOf(operation: ScopeOperation): string {
    const name = Object.keys(this.operations).find((key) => this.operations[key] === operation);
    if (name === undefined) throw new Error(`${operation.name} is not listed in SCOPE_OPERATIONS`);
    return name;
  }

  private workerFor({ account }: ScopeContext): Promise<Endpoint> {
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
