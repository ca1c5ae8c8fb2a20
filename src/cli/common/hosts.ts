import {
  type ApplyResult,
  type Diagnostic,
  hasErrors,
  listOf,
  OUTCOMES,
  type PlanReport,
} from '../../../reconciler/index.js';
import type { HostFlags, ManifestFlags } from '../../options/flags.js';
import { diagnosticsOf, groupByHosts, type HostsPlan } from '../../report/hosts.js';
import { toJson } from '../../report/json.js';
import { printable, styleFor } from '../../report/style.js';
import {
  diagnosticsIn,
  EXIT,
  type FormatFlags,
  print,
  printErrors,
  printStatus,
  printText,
} from '../../terminal/output.js';
import { RESULT_VIEW, type View } from '../../terminal/show.js';
import { type Answer, type AskAll, type Member, withFleet } from './fleet.js';

type Flags = HostFlags & ManifestFlags & FormatFlags;
type Report = { diagnostics: Diagnostic[] };

/** A change to one host that has been made ready. `check` finds what would stop it, and changes nothing. */
export interface HostChange {
  check(): Promise<Report>;
  run(): Promise<ApplyResult>;
}

/** Asks this machine, or all those of `--host` at once. Prints the answers, and returns the exit code. */
export async function showEachHost<Own extends Report>(
  flags: Flags,
  ask: (member: Member) => Promise<Own>,
  view: View<Own>,
): Promise<number> {
  const answers = await withFleet(flags, undefined, (askAll) => askAll(ask));
  const { overview } = answers.length > 1 && flags.format !== 'json' ? view : {};
  if (overview) {
    printErrors(diagnosticsOf(answers.map((answer) => ({ ...emptyPlan(answer), diagnostics: diagnosticsAt(answer) }))));
    printText(
      overview(
        answers.map(({ host = '', value }) => [host, value]),
        styleFor(process.stdout),
      ),
    );
  }
  for (const [index, answer] of overview ? [] : answers.entries()) {
    if (answers.length > 1) heading(flags, answer.host, index);
    showAnswer(flags, answer, view);
  }
  printJson(flags, answers, answers.length > 1);
  return Math.max(...answers.map((answer) => exitCodeOf(answer, view)));
}

/** Changes this machine or, one by one until one fails, those of `--host`. All of them are reached and checked first. */
export function changeEachHost(
  flags: Flags,
  signal: AbortSignal,
  prepare: (askAll: AskAll) => Promise<Answer<HostChange>[]>,
): Promise<number> {
  return withFleet(flags, signal, async (askAll) => {
    const changes = await prepare(askAll);
    const isSeveral = changes.length > 1;
    const checks = isSeveral ? await Promise.all(changes.map((change) => answerOf(change, (own) => own.check()))) : [];
    const faulty = checks.filter((check) => hasErrors(diagnosticsAt(check)));
    const done: Answer<ApplyResult>[] = [];
    for (const check of faulty) {
      heading(flags, check.host, done.length);
      done.push({ host: check.host, errors: diagnosticsAt(check) });
      printErrors(diagnosticsAt(check));
    }
    for (const change of faulty.length > 0 ? [] : changes) {
      if (isSeveral) heading(flags, change.host, done.length);
      const answer =
        change.value && !isSeveral ? { value: await change.value.run() } : await answerOf(change, (own) => own.run());
      done.push(answer);
      showAnswer(flags, answer, RESULT_VIEW);
      if (exitCodeOf(answer, RESULT_VIEW) !== EXIT.done || signal.aborted) break;
    }
    const left = isSeveral
      ? changes.flatMap(({ host = '' }) => (done.some((answer) => answer.host === host) ? [] : printable(host)))
      : [];
    if (faulty.length > 0) printStatus(['No host was changed.']);
    else if (left.length > 0) printStatus([`not reached: ${listOf(left, Infinity)}`]);
    printJson(flags, done, isSeveral);
    return Math.max(left.length > 0 ? EXIT.error : EXIT.done, ...done.map((answer) => exitCodeOf(answer, RESULT_VIEW)));
  });
}

/** The plans of this machine or those of `--host`. Equal ones become one. */
export async function planEachHost(
  flags: Flags,
  ask: (askAll: AskAll) => Promise<Answer<PlanReport>[]>,
): Promise<HostsPlan[]> {
  const plans = (await withFleet(flags, undefined, ask)).map((answer) => {
    const { changes, steps } = answer.value ?? emptyPlan(answer);
    return { ...emptyPlan(answer), changes, steps, diagnostics: diagnosticsAt(answer) };
  });
  return plans.length > 1 ? groupByHosts(plans) : plans;
}

function emptyPlan({ host }: Answer<unknown>): HostsPlan {
  return { hosts: host === undefined ? [] : [host], changes: [], steps: [], diagnostics: [] };
}

async function answerOf<Value>(
  { host, value, errors }: Answer<HostChange>,
  ask: (change: HostChange) => Promise<Value>,
): Promise<Answer<Value>> {
  try {
    return errors ? { host, errors } : { host, value: await ask(value) };
  } catch (error) {
    return { host, errors: diagnosticsIn(error) };
  }
}

function diagnosticsAt({ value, errors }: Answer<Report>): Diagnostic[] {
  return errors ?? value.diagnostics;
}

function exitCodeOf<Own>(answer: Answer<Own>, view: View<Own>): number {
  return answer.errors ? EXIT.error : view.exitCode(answer.value);
}

function showAnswer<Own extends Report>({ format }: Flags, answer: Answer<Own>, view: View<Own>): void {
  printErrors(diagnosticsAt(answer));
  if (!answer.errors && format !== 'json') printText(view.text(answer.value, styleFor(process.stdout)));
}

function printJson({ format }: Flags, answers: Answer<Report>[], isSeveral: boolean): void {
  if (format !== 'json') return;
  const reports = answers.map(({ host, value, errors }): [string | undefined, Report & { outcome?: string }] => [
    host,
    value ?? { diagnostics: errors, outcome: 'failed' },
  ]);
  print(toJson(isSeveral ? merge(reports) : (reports[0]?.[1] ?? { diagnostics: [] })));
}

function heading({ format }: Flags, host: string | undefined, index: number): void {
  const title = `== ${printable(host ?? '')} ==`;
  if (format === 'json') printStatus([title]);
  else print(`${index > 0 ? '\n' : ''}${styleFor(process.stdout).bold(title)}\n`);
}

/** As in a plan for several hosts, each entry of a list says whose it is. The rest of each report goes under `hosts`. */
function merge(answers: [string | undefined, object][]): { diagnostics: Diagnostic[] } {
  const lists: Record<string, object[]> = {};
  const hosts = answers.map(([host, report]) => {
    const rest: Record<string, unknown> = { host };
    for (const [key, value] of Object.entries(report) as [string, unknown][]) {
      if (Array.isArray(value))
        lists[key] = [...(lists[key] ?? []), ...value.map((entry: object) => ({ ...entry, hosts: [host] }))];
      else rest[key] = value;
    }
    return rest;
  });
  const outcome = OUTCOMES.findLast((worst) => hosts.some((host) => host.outcome === worst));
  return Object.assign({ diagnostics: [] }, lists, { outcome, hosts });
}
