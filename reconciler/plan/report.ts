import { hasErrors } from '../model/diagnostic.js';
import type { Plan, PlanContext, PlanReport } from '../model/plan.js';
import type { PlanPolicy } from '../model/policy.js';
import { commonReason, isReason } from '../model/reason.js';
import type { Stage, StageGroup } from '../model/stage.js';
import { type PlannedStep, SIDE_EFFECT_KEYS, SIDE_EFFECTS, type Step } from '../model/step.js';
import { formatTimespan } from '../unit/timespan.js';
import { listOf } from '../util/text.js';

export function reportPlan({ context, stages, changes, diagnostics }: Plan): PlanReport {
  const steps = hasErrors(diagnostics) ? [] : stages.flatMap((stage) => reportStage(context, stage));
  return { changes, steps, diagnostics };
}

export function reportStage(
  { scope, policy }: PlanContext,
  { steps, skipped, group }: Pick<Stage, 'steps' | 'skipped' | 'group'>,
): Step[] {
  return steps.map(({ action, operations, ...step }) => ({
    action,
    scope,
    ...step,
    reason: describeReason(step, policy),
    ...(skipped && { skipped }),
    ...(group && { stage: group.number, stageTitle: describeGroup(group) }),
  }));
}

function describeGroup({ title, pause }: StageGroup): string {
  return pause ? `${title.text}, after a pause of ${formatTimespan(pause)}` : title.text;
}

/** A step's reason, followed by what systemd does along with the step. */
function describeReason(step: Omit<PlannedStep, 'action' | 'operations'>, { override }: PlanPolicy): string {
  // A lifecycle verb is planned as if the manifests asked for it, but they do not.
  const isAskedFor = override && isReason(step.reason, 'left-manifests', 'to-be-stopped', 'to-be-disabled');
  let { text } = isAskedFor ? commonReason('asked-for') : step.reason;
  for (const key of SIDE_EFFECT_KEYS) {
    const units = step[key];
    if (units) text += `; ${listOf(units, Infinity)} ${SIDE_EFFECTS[key]}${units.length === 1 ? 's' : ''} with it`;
  }
  return text;
}
