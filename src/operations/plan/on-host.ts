import { type Desired, type Plan, type PlanPolicy, planScope } from '../../../reconciler/index.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { openHost } from '../../host/systemd/host.js';

/** One scope's entries, and how to treat them. */
export interface PlanRequest {
  desired: Desired;
  policy: PlanPolicy;
}

/** The whole plan, which holds secrets and so stays in this process. */
export async function planOnHost(context: ScopeContext, { desired, policy }: PlanRequest): Promise<Plan> {
  const { reader, store } = openHost(context);
  const { state, diagnostics } = await store.read();
  const plan = await planScope(reader, state, context.scope, desired, policy);
  return { ...plan, diagnostics: [...diagnostics, ...plan.diagnostics] };
}
