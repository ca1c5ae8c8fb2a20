import type { ApplyResult, Progress } from '../../../reconciler/apply/result.js';
import type { Desired } from '../../../reconciler/desired.js';
import { LEFT } from '../../../reconciler/diff/prune.js';
import type { PlanReport } from '../../../reconciler/plan/plan.js';
import type { Step } from '../../../reconciler/plan/step.js';
import type { ApplyPolicy } from '../../../reconciler/policy.js';
import { type Diagnostic, hasErrors } from '../../../reconciler/problem.js';
import { joinResults } from '../apply/apply.js';
import type { Hooks, Machine } from '../machine.js';
import { findEntry } from '../request/unit-names.js';
import type { LifecycleVerb, VerbPhase } from './intent.js';
import { requestsFor } from './requests.js';
import { allTargets, type VerbTarget } from './targets.js';

const AS_IF_WRITTEN = new RegExp(`^(${LEFT}|it is to be stopped|enabled is false)`);

export interface VerbRequest {
  verb: LifecycleVerb;
  desired: Desired;
  /** Absent means all that the verb suits. */
  targets?: VerbTarget[];
  policy: ApplyPolicy;
  /** Treats every entry as if it had `dry_run`. */
  dryRun?: boolean;
}

/** Carries out a lifecycle verb as applies that are narrowed to its units. The steps of a dry run come back as skipped. */
export async function runVerb(machine: Machine, request: VerbRequest, hooks: Hooks = {}): Promise<ApplyResult> {
  const { verb, desired, policy } = request;
  const phases: VerbPhase[] = verb === 'teardown' ? ['retire', 'unload'] : [verb];
  const targets = request.targets ?? allTargets(desired);
  const named = request.targets !== undefined;
  const isDry = ({ entry }: VerbTarget): boolean => request.dryRun === true || entry.dryRun;
  const onProgress = (progress: Progress): void =>
    hooks.onProgress?.(progress.kind === 'plan' ? { ...progress, plan: reworded(progress.plan) } : progress);
  const results: ApplyResult[] = [];
  for (const dry of [true, false]) {
    const chosen = targets.filter((target) => isDry(target) === dry);
    const work = { desired, policy, targets: chosen, named, withFiles: !named && dry === (request.dryRun === true) };
    // Made beforehand, so that what a later stage refuses stops the earlier ones too.
    const requests = await Promise.all(phases.map((phase) => requestsFor(machine, phase, work)));
    for (const job of requests.flat()) {
      if (!results.every(succeeded)) break;
      if (!dry) results.push(await machine.call('apply', job, { ...hooks, onProgress }));
      else results.push(asSkipped(await machine.call('plan', job), joinResults(results).steps));
    }
  }
  const result = joinResults(results);
  const notices = verb === 'stop' ? await agentNotices(machine, desired, result.steps) : [];
  return reworded({ ...result, diagnostics: [...result.diagnostics, ...notices] });
}

export function succeeded({ outcome }: Pick<ApplyResult, 'outcome'>): boolean {
  return outcome === 'applied' || outcome === 'unchanged';
}

/** A plan as the result of a dry run, without the stops that an earlier stage has already pretended to make. */
export function asSkipped(plan: PlanReport, earlier: Step[] = []): ApplyResult {
  const keyOf = ({ action, scope, unit }: Step): string => `${action} ${scope} ${unit}`;
  const shown = new Set(earlier.filter(({ unit }) => unit !== undefined).map(keyOf));
  const steps = plan.steps.filter((step) => !shown.has(keyOf(step))).map((step) => ({ ...step, skipped: true }));
  return { ...plan, steps, outcome: hasErrors(plan.diagnostics) ? 'failed' : 'unchanged', failures: [] };
}

/** The stop has been made, so a note that cannot be had is no failure. */
async function agentNotices(machine: Machine, desired: Desired, steps: Step[]): Promise<Diagnostic[]> {
  const stops = steps.flatMap(({ action, scope, unit, skipped }) =>
    action === 'stop' && !skipped && unit !== undefined && findEntry(desired, unit)?.entry.state === 'started'
      ? [{ scope, unit }]
      : [],
  );
  return machine.call('restartNotices', { project: desired.project, stops }).catch(() => []);
}

/** The engine takes a verb for what the manifests say, and an unloaded unit for one that has left them. */
function reworded<Report extends PlanReport>(report: Report): Report {
  return {
    ...report,
    // No verb prunes, so none speaks of what is left to prune.
    diagnostics: report.diagnostics.filter(({ code }) => code !== 'orphan'),
    steps: report.steps.map((step) => ({ ...step, reason: step.reason.replace(AS_IF_WRITTEN, 'asked for') })),
  };
}
