import {
  type ApplyResult,
  emptyResult,
  entriesOf,
  hasCode,
  hasErrors,
  hasWork,
  type Hooks,
  type JobCall,
  lastJobs,
  type MissingSource,
  type PlanReport,
} from '../../../reconciler/index.js';
import { isRoot } from '../../host/accounts.js';
import { isOwn, resolvedScope, type ScopeContext } from '../../host/scope-context.js';
import { queueAfterExit } from '../../host/systemd/own-unit.js';
import { joinPlans, planScopeRequest } from '../plan/plan.js';
import { withSharedPaths } from '../plan/shared-paths.js';
import { checkApproval } from '../request/approval.js';
import { operationDiagnostic } from '../request/messages.js';
import { withUserMade } from '../request/new-user.js';
import { withOwnUnit } from '../request/own-unit.js';
import { splitByScope } from '../request/request.js';
import type { ApplyRequest, ScopeRequest } from '../request/types.js';
import type { Session } from '../session/session.js';
import { applyInScope, lingerInScope } from './in-scope.js';
import { missingInScope } from './prefetch.js';
import { failedWith, joinResults } from './results.js';

/** Applies each scope as one transaction. All are planned first, so that a mistake in one changes none. */
export async function applyAll(session: Session, request: ApplyRequest, hooks: Hooks): Promise<ApplyResult> {
  const parts = await partsOf(session, request);
  const needsNoPreview =
    parts.length === 1 && !request.approved && parts.every(({ context }) => isRoot() || isOwn(context));
  const { previews, whole } = await previewParts(session, request, needsNoPreview ? [] : parts);
  if (hasErrors(whole.diagnostics)) return { ...joinPlans([whole]), outcome: 'failed', failures: [] };

  const missing = request.policy.defersFetches ? await findMissing(session, request, parts, previews) : [];
  if (missing.length > 0) return { ...emptyResult('unchanged'), missing };
  const { began = Date.now() } = request;
  const results: ApplyResult[] = [];
  const last: [ScopeContext, JobCall[]][] = [];
  for (const [index, part] of parts.entries()) {
    const plan = previews[index];
    if (plan && !hasWork(plan) && !isRoot() && !isOwn(part.context)) {
      hooks.onProgress?.({ kind: 'plan', plan });
      results.push({ ...plan, outcome: 'unchanged', failures: [] });
    } else if (results.some((result) => endsTheRun(request, result))) {
      const left = plan?.steps ?? [];
      results.push({ ...emptyResult('unchanged'), left });
    } else {
      const applying = applyScopeRequest(session, request, { part, parts, began }, hooks);
      // What the earlier scopes did must still be reported.
      results.push(await (results.length > 0 ? applying.catch(failedWith) : applying));
    }
    const result = results[index];
    if (result && !result.left && !endsTheRun(request, result)) last.push([part.context, lastJobs(result.diagnostics)]);
  }
  // The agent lives on, and so queues these itself.
  for (const [context, jobs] of 'unattended' in request.policy ? [] : last) {
    if (jobs.length === 0) continue;
    await session
      .runAsOwner(queueAfterExit, context, { jobs, pid: process.pid })
      .catch((error: unknown) => results.push(failedWith(error)));
  }
  return joinResults(results);
}

/** Finds all that would stop an apply before its first change, a sudo that refuses too. */
export async function previewAll(session: Session, request: ApplyRequest): Promise<PlanReport> {
  return (await previewParts(session, request, await partsOf(session, request))).whole;
}

async function partsOf(session: Session, request: ApplyRequest): Promise<ScopeRequest[]> {
  return withSharedPaths(session, await splitByScope(session, request), { policy: request.policy, willApply: true });
}

async function previewParts(
  session: Session,
  request: ApplyRequest,
  parts: ScopeRequest[],
): Promise<{ previews: PlanReport[]; whole: PlanReport }> {
  const previews = await Promise.all(parts.map((part) => preview(session, request, part)));
  const whole = joinPlans(previews);
  if (request.approved && !hasErrors(whole.diagnostics))
    whole.diagnostics.push(...checkApproval(request.approved, whole));
  return { previews, whole };
}

/** No scope may get a revision while another still waits for a download. */
async function findMissing(
  session: Session,
  { policy }: ApplyRequest,
  parts: ScopeRequest[],
  previews: PlanReport[],
): Promise<MissingSource[]> {
  const fetches = (index: number): boolean =>
    previews[index]?.steps.some(({ action }) => action === 'fetch' || action === 'pull') ?? false;
  const asked = parts
    .filter(({ isNew }, index) => !isNew && fetches(index))
    .map(({ context, desired }) => session.runAsOwner(missingInScope, context, { desired, policy }));
  return (await Promise.all(asked)).flat();
}

/** sudo is asked only if a change is due, or if nobody but root can tell. */
async function preview(session: Session, request: ApplyRequest, part: ScopeRequest): Promise<PlanReport> {
  const plan = await planScopeRequest(session, request, part, false);
  if (isOwn(part.context) && !part.linger) return plan;
  if (hasErrors(plan.diagnostics)) return plan;
  if (plan.diagnostics.some(hasCode('uncompared'))) return planScopeRequest(session, request, part, true);
  if (hasWork(plan)) await session.gainRights(part.linger ? { scope: 'system', project: '' } : part.context);
  return plan;
}

async function applyScopeRequest(
  session: Session,
  request: ApplyRequest,
  run: { part: ScopeRequest; parts: ScopeRequest[]; began: number },
  hooks: Hooks,
): Promise<ApplyResult> {
  const { context, desired, linger } = run.part.isNew ? await withUserMade(request, run.part) : run.part;
  const first = linger ? [linger] : [];
  if (linger && context.account) {
    hooks.onProgress?.({ kind: 'steps', steps: first });
    await session.runAsOwner(lingerInScope, { scope: 'system', project: context.project }, context.account);
  }
  const others = run.parts.filter((other) => other !== run.part && entriesOf(other.desired).length > 0);
  const otherScopes = others.map((other) => resolvedScope(other.context));
  const { systemPaths } = desired;
  const input = {
    desired: systemPaths ? { ...desired, systemPaths: { ...systemPaths, isApplied: true } } : desired,
    policy: withOwnUnit(request.policy, context),
    // The plan for a new user has been compared already, and this one has ids where that had names.
    approved: run.part.isNew ? undefined : request.approved,
    otherScopes,
    began: run.began,
  };
  const result = await session.runAsOwner(applyInScope, context, input, {
    signal: hooks.signal,
    onProgress: (progress) =>
      hooks.onProgress?.(
        progress.kind === 'plan'
          ? { ...progress, plan: { ...progress.plan, steps: [...first, ...progress.plan.steps] } }
          : progress,
      ),
  });
  const notes = systemPaths && result.rollback ? [operationDiagnostic('system-stays', context)] : [];
  return {
    ...result,
    diagnostics: [...result.diagnostics, ...notes],
    steps: [...first, ...result.steps],
    outcome: linger && result.outcome === 'unchanged' ? 'applied' : result.outcome,
  };
}

/** Whether the later scopes are left alone. A unit that was failing before and is unchanged does not stop them. */
function endsTheRun({ policy }: ApplyRequest, { outcome, rollback, diagnostics, missing }: ApplyResult): boolean {
  return (
    missing !== undefined ||
    outcome === 'interrupted' ||
    rollback !== undefined ||
    hasErrors(diagnostics) ||
    (outcome === 'failed' && !policy.rollback)
  );
}
