import type { PlanReport } from '../../../reconciler/plan/plan.js';
import type { Diagnostic } from '../../../reconciler/problem.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { joinPlans } from '../request/entries.js';
import { type ApplyRequest, type ScopeRequest, splitByScope } from '../request/request.js';
import { isVisible, type Session } from '../session/session.js';

/** Plans every scope. It asks for no rights that this process lacks, unless `privileged` is set. */
export async function planAll(session: Session, request: ApplyRequest & { privileged?: boolean }): Promise<PlanReport> {
  const parts = await splitByScope(session, request);
  return joinPlans(
    await Promise.all(parts.map((part) => planScopeRequest(session, request, part, request.privileged ?? false))),
  );
}

export async function planScopeRequest(
  session: Session,
  { policy }: ApplyRequest,
  part: ScopeRequest,
  privileged: boolean,
): Promise<PlanReport> {
  const { context, desired, linger } = part;
  const plan = privileged
    ? await session.runAsOwner('plan', context, { desired, policy })
    : isVisible(context)
      ? await session.runAsCaller('plan', context, { desired, policy })
      : { changes: [], steps: [], diagnostics: [unreadableScope(context)] };
  return linger ? { ...plan, steps: [linger, ...plan.steps] } : plan;
}

export function unreadableScope({ scope }: ScopeContext): Diagnostic {
  const message = `could not compare the scope ${scope}: permission denied`;
  return { severity: 'warning', code: 'uncompared', message, hint: 'run as root for the whole plan' };
}
