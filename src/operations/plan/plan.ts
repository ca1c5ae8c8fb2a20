import {
  type Diagnostic,
  emptyState,
  hasErrors,
  type PlanPolicy,
  type PlanReport,
  planScope,
  publicDiagnostic,
  reportPlan,
} from '../../../reconciler/index.js';
import { MemoryHost } from '../../host/memory/host.js';
import { isVisible, type ScopeContext } from '../../host/scope-context.js';
import { withOwnUnit } from '../request/own-unit.js';
import { splitByScope } from '../request/request.js';
import type { ApplyRequest, ScopeRequest } from '../request/types.js';
import type { Session } from '../session/session.js';
import { planOnHost, type PlanRequest } from './on-host.js';
import { withSharedPaths } from './shared-paths.js';
import { withValueChecks } from './validate.js';

/** Plans every scope. It asks for no rights that this process lacks, unless `privileged` is set. */
export async function planAll(session: Session, request: ApplyRequest & { privileged?: boolean }): Promise<PlanReport> {
  const parts = await withSharedPaths(session, await splitByScope(session, request), request);
  const { privileged = false } = request;
  return joinPlans(await Promise.all(parts.map((part) => planScopeRequest(session, request, part, privileged))));
}

export async function planScopeRequest(
  session: Session,
  request: ApplyRequest,
  part: ScopeRequest,
  privileged: boolean,
): Promise<PlanReport> {
  const plan = await (part.isNew
    ? planForNewUser(part, request.policy)
    : planExisting(session, request, part, privileged));
  return part.linger ? { ...plan, steps: [part.linger, ...plan.steps] } : plan;
}

async function planExisting(
  session: Session,
  request: ApplyRequest,
  { context, desired }: ScopeRequest,
  privileged: boolean,
): Promise<PlanReport> {
  const policy = withOwnUnit(request.policy, context);
  if (privileged) return session.runAsOwner(planInScope, context, { desired, policy });
  if (isVisible(context)) return session.runAsCaller(planInScope, context, { desired, policy });
  return { changes: [], steps: [], diagnostics: [unreadableScope(context)] };
}

/** A user who is yet to be made has nothing. */
async function planForNewUser(
  { context: { scope, project, account }, desired }: ScopeRequest,
  policy: PlanPolicy,
): Promise<PlanReport> {
  const host = new MemoryHost(scope, project, account?.home);
  const { changes, ...plan } = reportPlan(
    await planScope(withValueChecks(host, scope, []), emptyState(), scope, desired, policy),
  );
  return { changes: changes.map((change) => host.withNames(change)), ...plan };
}

export async function planInScope(context: ScopeContext, request: PlanRequest): Promise<PlanReport> {
  return reportPlan(await planOnHost(context, request));
}

export function unreadableScope({ scope }: ScopeContext): Diagnostic {
  return publicDiagnostic('uncompared', { what: [`the scope ${scope}`] });
}

/** With an error in any of them, nothing is to be done in the others. */
export function joinPlans(plans: PlanReport[]): PlanReport {
  const diagnostics = plans.flatMap((plan) => plan.diagnostics);
  const sound = hasErrors(diagnostics) ? [] : plans;
  return { changes: sound.flatMap(({ changes }) => changes), steps: sound.flatMap(({ steps }) => steps), diagnostics };
}
