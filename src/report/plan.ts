import { hasErrors, type PlanReport, restartedBy, type Step, stoppedBy, union } from '../../reconciler/index.js';
import { changeLines, displayName } from './changes.js';
import { diagnosticLines } from './diagnostics.js';
import { hasSeveralHosts, type HostsPlan } from './hosts.js';
import { counted, paragraphs, printable, type Style } from './style.js';
import { countChanges } from './summary.js';

const ACTION_WIDTH = 'daemon-reload'.length;
const WIDEST_SUBJECT = 48;

/** A plan without errors, for a person. */
export function planText(plan: PlanReport, style: Style): string {
  return paragraphs(...planBlocks(plan, style), diagnosticLines(plan.diagnostics, style), [
    style.bold(planSummary(plan)),
  ]);
}

/** With several hosts, each plan stands under the names of those that share it. */
export function plansText(plans: HostsPlan[], style: Style): string {
  const title = (hosts: string[]): string =>
    hasSeveralHosts(plans)
      ? `${style.bold(printable(`${hosts.length > 1 ? 'Hosts' : 'Host'} ${hosts.join(', ')}`))}\n\n`
      : '';
  return plans
    .map(
      (plan) =>
        title(plan.hosts) + (hasErrors(plan.diagnostics) ? 'No plan, because of an error.\n' : planText(plan, style)),
    )
    .join('\n');
}

export function planBlocks({ changes, steps }: Pick<PlanReport, 'changes' | 'steps'>, style: Style): string[][] {
  return [changes.flatMap((change) => changeLines(change, style)), stepLines(steps, style)];
}

/** Steps that one call carries out share a number. In a rollout, each stage has a heading. */
export function stepLines(steps: readonly Step[], style: Style): string[] {
  const differs = (index: number, ...keys: (keyof Step)[]): boolean =>
    keys.some((key) => steps[index - 1]?.[key] !== steps[index]?.[key]);
  const startsCall = (index: number): boolean => differs(index, 'action', 'scope', 'stage');
  const digits = String(steps.filter((_step, index) => startsCall(index)).length).length;
  const subjects = steps.map((step) => displayName(step) + dropinOf(step));
  const width = subjects.reduce((most, { length }) => (length > WIDEST_SUBJECT ? most : Math.max(most, length)), 0);
  let number = 0;
  return steps.flatMap((step, index) => {
    const { action, reason, skipped, stage } = step;
    const heading =
      stage !== undefined && differs(index, 'scope', 'stage', 'stageTitle') ? [style.bold(stageHeading(step))] : [];
    const head = startsCall(index) ? `${String(++number).padStart(digits)}. ${action}` : '';
    const why = printable(skipped ? `${reason} (skipped: dry_run)` : reason);
    return [
      ...heading,
      `${head.padEnd(digits + 2 + ACTION_WIDTH)}  ${subjects[index]?.padEnd(width)}  ${style.dim(why)}`,
    ];
  });
}

export function stageHeading({ stage, stageTitle, scope }: Step): string {
  return printable(`Stage ${stage}${scope === 'system' ? '' : ` (${scope})`}: ${stageTitle}`);
}

export function planSummary({ changes, steps }: Pick<PlanReport, 'changes' | 'steps'>): string {
  if (steps.length === 0) return 'No changes.';
  const { add, change, remove } = countChanges(changes);
  const [restarts, stops] = [restartsIn(steps), stopsIn(steps)];
  const nounFor = (units: ScopedUnit[]): string =>
    units.every(({ unit }) => unit.endsWith('.service')) ? 'service' : 'unit';
  const how = steps.some(({ stage }) => stage !== undefined) ? ', in stages' : '';
  const disturbances = [
    ...(restarts.length > 0 ? [`${counted(restarts.length, `running ${nounFor(restarts)}`)} will restart${how}.`] : []),
    ...(stops.length > 0 ? [`${counted(stops.length, nounFor(stops))} will stop.`] : []),
  ];
  const disturbance = disturbances.join(' ') || 'Nothing will restart.';
  const adopted = steps.filter(({ action, skipped }) => action === 'adopt' && !skipped).length;
  const takeover = adopted > 0 ? ` ${counted(adopted, 'file')} will be taken over.` : '';
  return `Plan: ${add} to add, ${change} to change, ${remove} to remove.${takeover} ${disturbance}`;
}

type ScopedUnit = Required<Pick<Step, 'unit' | 'scope'>>;

export function restartsIn(steps: readonly Step[]): ScopedUnit[] {
  return inEachScope(steps, restartedBy);
}

export function stopsIn(steps: readonly Step[]): ScopedUnit[] {
  return inEachScope(steps, stoppedBy);
}

function inEachScope(steps: readonly Step[], find: (steps: Step[]) => string[]): ScopedUnit[] {
  return union(steps.map(({ scope }) => scope)).flatMap((scope) =>
    find(steps.filter((step) => step.scope === scope && !step.skipped)).map((unit) => ({ unit, scope })),
  );
}

function dropinOf({ unit, path }: Step): string {
  return unit !== undefined && path?.endsWith('.conf') ? ` ${printable(path.slice(path.lastIndexOf('/') + 1))}` : '';
}
