import {
  type ApplyPolicy,
  type ApplyResult,
  type Desired,
  type Diagnostic,
  hasCode,
  hasErrors,
  type Hooks,
  type PlanReport,
  type Progress,
  type Step,
  succeeded,
} from '../../../reconciler/index.js';
import { joinResults } from '../apply/results.js';
import type { Machine } from '../machine.js';
import { findEntry } from '../request/unit-names.js';
import type { LifecycleVerb, VerbPhase } from './intent.js';
import { requestsFor } from './requests.js';
import { allTargets, type VerbTarget } from './targets.js';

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
  const phases: VerbPhase[] = verb === 'teardown' ? ['stop-and-disable', 'unload'] : [verb];
  const targets = request.targets ?? allTargets(desired);
  const named = request.targets !== undefined;
  const isDry = ({ entry }: VerbTarget): boolean => request.dryRun === true || entry.dryRun;
  const onProgress = (progress: Progress): void =>
    hooks.onProgress?.(progress.kind === 'plan' ? { ...progress, plan: withoutOrphans(progress.plan) } : progress);
  const results: ApplyResult[] = [];
  for (const dry of [true, false]) {
    const chosen = targets.filter((target) => isDry(target) === dry);
    const work = { desired, policy, targets: chosen, named, withFiles: !named && dry === (request.dryRun === true) };
    // Made beforehand, so that what a later phase refuses stops the earlier ones too.
    const requests = await Promise.all(phases.map((phase) => requestsFor(machine, phase, work)));
    for (const next of requests.flat()) {
      if (!results.every(succeeded)) break;
      if (!dry) results.push(await machine.call('apply', next, { ...hooks, onProgress }));
      else results.push(asSkipped(await machine.call('plan', next), joinResults(results).steps));
    }
  }
  const result = joinResults(results);
  const notices = verb === 'stop' ? await agentNotices(machine, desired, result.steps) : [];
  return withoutOrphans({ ...result, diagnostics: [...result.diagnostics, ...notices] });
}

/** A plan as the result of a dry run, without the stops that an earlier phase has already pretended to make. */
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

/** No verb prunes, so none speaks of what is left to prune. */
function withoutOrphans<Report extends PlanReport>(report: Report): Report {
  const isOrphan = hasCode('orphan');
  return { ...report, diagnostics: report.diagnostics.filter((diagnostic) => !isOrphan(diagnostic)) };
}
