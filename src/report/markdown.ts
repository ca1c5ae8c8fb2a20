import type { Change, Diagnostic, PlanReport } from '../../reconciler/index.js';
import { displayName, rowsOf } from './changes.js';
import { diagnosticLines } from './diagnostics.js';
import type { HostsPlan } from './hosts.js';
import { type Block, fitBlocks, type Fitted } from './markdown-fit.js';
import { summaryRows } from './markdown-summary.js';
import { codeBlock, codeSpan, codeTag, folded } from './markdown-text.js';
import { planSummary, stepLines } from './plan.js';
import { counted, PLAIN } from './style.js';

// GitHub takes 65,536 characters. Bytes are never fewer, and the rest is for what was cut and the poster's own lines.
const ROOM = 64_000;
const [MOST_PLANS, MOST_HOSTS_NAMED, LONGEST_HOST_NAME] = [20, 8, 64];
const KINDS = ['heading', 'summary', 'notice', 'step', 'diff'];
const VERBS = { add: 'Add', change: 'Change', remove: 'Remove' };

/** Plans without errors, as a comment: what is disturbed first, and the rest folded. */
export function planMarkdown(plans: HostsPlan[]): string {
  const hidden = plans.slice(MOST_PLANS).flatMap(({ hosts }) => hosts).length;
  return document(plans.slice(0, MOST_PLANS).flatMap(planBlocks), hidden);
}

/** Why there is no plan. */
export function failureMarkdown(diagnostics: Diagnostic[]): string {
  const errors = diagnostics.filter(({ severity }) => severity === 'error');
  const others = diagnostics.filter(({ severity }) => severity !== 'error');
  return document(
    [heading(`### sysinit: ${counted(errors.length, 'error')}, and no plan`), ...notices([...errors, ...others])],
    0,
  );
}

function document(blocks: Block[], hiddenHosts: number): string {
  const { texts, cut } = fitBlocks(blocks, KINDS, ROOM);
  const parts = [...(hiddenHosts > 0 ? [`the plans of ${counted(hiddenHosts, 'host')}`] : []), ...cutParts(cut)];
  const note = `> **Cut to fit a comment.** Left out: ${parts.join(', ')}. \`--format text\` shows everything.`;
  return `${[...texts, ...(parts.length > 0 ? [note] : [])].join('\n\n')}\n`;
}

function cutParts(cut: Fitted['cut']): string[] {
  return [...cut].map(([kind, { lines, blocks }]) => {
    if (kind === 'step') return counted(lines, 'step');
    const whole = kind === 'diff' && blocks > 0 ? ` (${counted(blocks, 'whole diff')})` : '';
    return counted(lines, `${kind} line`) + whole;
  });
}

function planBlocks(plan: HostsPlan): Block[] {
  const named = plan.hosts.slice(0, MOST_HOSTS_NAMED).map((host) => codeSpan(host.slice(0, LONGEST_HOST_NAME)));
  const more = plan.hosts.length > named.length ? ` and ${plan.hosts.length - named.length} more` : '';
  const title = `### sysinit plan${named.length > 0 ? ` for ${named.join(', ')}${more}` : ''}`;
  return [
    heading(`${title}\n\n**${planSummary(plan)}**`),
    ...summary(plan),
    ...notices(plan.diagnostics.filter(({ place }) => !place)),
    ...plan.changes.map(diff),
    ...steps(plan),
    // These are mostly the same in every pull request.
    ...notices(
      plan.diagnostics.filter(({ place }) => place),
      'on lines of the manifests',
    ),
  ];
}

function heading(text: string): Block {
  return { kind: 'heading', lines: [text], draw: () => text };
}

function summary(plan: PlanReport): Block[] {
  const draw = (rows: string[], left: number): string =>
    ['| Action | What | Why |', '| --- | --- | --- |', ...rows, ...(left > 0 ? [`| … | ${left} more | |`] : [])].join(
      '\n',
    );
  const lines = summaryRows(plan);
  return lines.length > 0 ? [{ kind: 'summary', lines, draw }] : [];
}

/** With a title, they are folded. */
function notices(diagnostics: Diagnostic[], title?: string): Block[] {
  const lines = diagnosticLines(diagnostics, PLAIN);
  const draw = (kept: string[], left: number): string =>
    title
      ? folded(`${counted(diagnostics.length, 'notice')} ${title}`, code('text', kept, left))
      : code('text', kept, left);
  return lines.length > 0 ? [{ kind: 'notice', lines, draw }] : [];
}

function steps(plan: PlanReport): Block[] {
  const lines = stepLines(plan.steps, PLAIN);
  const stages = lines.length - plan.steps.length;
  const title = counted(plan.steps.length, 'step') + (stages > 0 ? ` in ${counted(stages, 'stage')}` : '');
  const draw = (kept: string[], left: number): string => folded(title, code('text', kept, left));
  return lines.length > 0 ? [{ kind: 'step', lines, draw }] : [];
}

function diff(change: Change): Block {
  const settings = rowsOf(change).flatMap(({ label, old, new: next }) => [
    ...old.map((value) => `- ${label}  ${value}`),
    ...next.map((value) => `+ ${label}  ${value}`),
  ]);
  const title = `${VERBS[change.action]} ${codeTag(displayName(change))}`;
  const given = [...settings, ...(change.diff ?? [])];
  const lines =
    given.length > 0 ? given : [change.action === 'remove' ? '(removed as a whole)' : '(no setting changes)'];
  return { kind: 'diff', lines, draw: (kept, left) => folded(title, code('diff', kept, left)) };
}

function code(language: string, lines: string[], left: number): string {
  return codeBlock(language, left > 0 ? [...lines, `… ${counted(left, 'more line')}`] : lines);
}
