import {
  type Diagnostic,
  hasErrors,
  listOf,
  OUTCOMES,
  type PlanReport,
  SysinitError,
  union,
} from '../../../reconciler/index.js';
import { localMachine, type Machine, remoteMachine, withMachine } from '../../operations/machine.js';
import type { HostFlags, ManifestFlags } from '../../options/flags.js';
import { groupByHosts, type HostsPlan } from '../../report/hosts.js';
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
import type { View } from '../../terminal/show.js';

type Flags = HostFlags & ManifestFlags & FormatFlags;

/** `own` are the flags by which that host reads the manifests under its own name. */
type Ask<Report> = (machine: Machine, own: Pick<ManifestFlags, 'asHost'>) => Promise<Report>;

/** Asks this machine or, one by one until one fails, those of `--host`. Prints the answers, and returns the exit code. */
export async function showEachHost<Report extends { diagnostics: Diagnostic[] }>(
  flags: Flags,
  ask: Ask<Report>,
  view: View<Report>,
  signal?: AbortSignal,
): Promise<number> {
  const hosts = hostsOf(flags);
  const answers: [host: string | undefined, report: { diagnostics: Diagnostic[] }][] = [];
  let exitCode = EXIT.done;
  for (const host of hosts) {
    if (hosts.length > 1) heading(flags, host ?? '', answers.length);
    try {
      const report = await askHost(flags, host, ask, signal);
      answers.push([host, report]);
      printErrors(report.diagnostics);
      if (flags.format !== 'json') printText(view.text(report, styleFor(process.stdout)));
      exitCode = view.exitCode(report);
    } catch (error) {
      if (hosts.length === 1) throw error;
      const diagnostics = diagnosticsIn(error);
      answers.push([host, { diagnostics, outcome: 'failed' } as { diagnostics: Diagnostic[] }]);
      printErrors(diagnostics);
      exitCode = EXIT.error;
    }
    if (exitCode !== EXIT.done || signal?.aborted) break;
  }
  const left = hosts.slice(answers.length).map((host) => printable(host ?? ''));
  if (left.length > 0) printStatus([`not reached: ${listOf(left, Infinity)}`]);
  if (flags.format === 'json')
    print(toJson(hosts.length > 1 ? merge(answers) : (answers[0]?.[1] ?? { diagnostics: [] })));
  return exitCode || (left.length > 0 ? EXIT.error : EXIT.done);
}

/** The plans of this machine or those of `--host`, up to the first with an error. Equal ones become one. */
export async function planEachHost(flags: Flags, ask: Ask<PlanReport>): Promise<HostsPlan[]> {
  const hosts = hostsOf(flags);
  const plans: HostsPlan[] = [];
  const only = (diagnostics: Diagnostic[]): PlanReport => ({ changes: [], steps: [], diagnostics });
  for (const host of hosts) {
    const { changes, steps, diagnostics } = plans.some((plan) => hasErrors(plan.diagnostics))
      ? only([{ severity: 'note', message: 'not reached' }])
      : await askHost(flags, host, ask).catch((error: unknown) => {
          if (hosts.length === 1) throw error;
          return only(diagnosticsIn(error));
        });
    plans.push({ hosts: host === undefined ? [] : [host], changes, steps, diagnostics });
  }
  return plans.length > 1 ? groupByHosts(plans) : plans;
}

function hostsOf({ host, file = [], config = [] }: Flags): (string | undefined)[] {
  const hosts = union(host ?? [undefined]);
  if (hosts.length > 1 && [...file, ...config].includes('-'))
    throw new SysinitError('standard input can be read for one host only', { hint: 'put the manifests in a file' });
  return hosts;
}

async function askHost<Report>(
  flags: Flags,
  host: string | undefined,
  ask: Ask<Report>,
  signal?: AbortSignal,
): Promise<Report> {
  if (host === undefined) return withMachine(localMachine(), (machine) => ask(machine, {}));
  const worker = await (await import('../../worker/ssh.js')).startOverSsh(host, signal);
  return withMachine(remoteMachine(worker), (machine) => ask(machine, { asHost: flags.asHost ?? [worker.hostName] }));
}

function heading({ format }: Flags, host: string, index: number): void {
  if (format === 'json') printStatus([`== ${printable(host)} ==`]);
  else print(`${index > 0 ? '\n' : ''}${styleFor(process.stdout).bold(`== ${printable(host)} ==`)}\n`);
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
