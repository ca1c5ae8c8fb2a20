import { type PlanReport, SIDE_EFFECT_KEYS, SIDE_EFFECTS, type Step } from '../../reconciler/index.js';
import { displayName } from './changes.js';
import { codeCell } from './markdown-text.js';
import { restartsIn } from './plan.js';

// The gravest come first, and so are the last to be cut.
const ORDER = ['remove', 'stop', 'restart', 'reload', 'start'] as const;
const LONGEST_REASON = 300;

type Fate = (typeof ORDER)[number];

/** A table row for each unit or file that is removed, and each unit whose processes are touched. */
export function summaryRows({ changes, steps }: PlanReport): string[] {
  const run = steps.filter(({ skipped }) => !skipped);
  const removed = new Set(changes.filter(({ action }) => action === 'remove').map(displayName));
  const restarted = new Set(restartsIn(run).map(displayName));
  const fates = new Map<string, { fate: Fate; reason: string }>();
  for (const step of [...run, ...run.flatMap(sideEffects)]) {
    const subject = displayName(step);
    const own = step.action === 'remove' ? undefined : ORDER.find((fate) => fate === step.action);
    const fate = removed.has(subject) ? 'remove' : own && restarted.has(subject) ? 'restart' : own;
    // An instance that leaves a rollout is disabled at the start, and stopped only at the end.
    if (fate && (!fates.has(subject) || (fate === 'remove' && step.stage && step.action === 'stop')))
      fates.set(subject, { fate, reason: step.stage ? `stage ${step.stage}: ${step.reason}` : step.reason });
  }
  return ORDER.flatMap((wanted) =>
    [...fates]
      .filter(([, { fate }]) => fate === wanted)
      .map(([subject, { fate, reason }]) => {
        const why = reason.length > LONGEST_REASON ? `${reason.slice(0, LONGEST_REASON)}…` : reason;
        return `| ${fate === 'start' || fate === 'reload' ? fate : `**${fate}**`} | ${codeCell(subject)} | ${codeCell(why)} |`;
      }),
  );
}

function sideEffects(step: Step): Step[] {
  const { scope, stage, unit: cause } = step;
  return SIDE_EFFECT_KEYS.flatMap((key) => {
    const action = SIDE_EFFECTS[key];
    return (step[key] ?? []).map((unit) => ({ action, scope, stage, unit, reason: `it ${action}s with ${cause}` }));
  });
}
