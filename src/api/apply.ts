import {
  type ApplyPolicy,
  type ApplyResult,
  DEFAULT_POLICY,
  entriesOf,
  hasErrors,
  type Hooks,
  optionHint,
  type PlanReport,
  type Progress,
  succeeded,
} from '../../reconciler/index.js';
import type { LifecycleVerb } from '../operations/lifecycle/intent.js';
import { asSkipped, runVerb } from '../operations/lifecycle/run-verb.js';
import type { VerbTarget } from '../operations/lifecycle/targets.js';
import { localMachine, type Machine, withMachine } from '../operations/machine.js';
import type { ApplyRequest } from '../operations/request/types.js';
import { resolveNames } from '../operations/request/unit-names.js';
import { commandLines } from '../report/commands.js';
import { toPublicReport } from '../report/json.js';
import { planText } from '../report/plan.js';
import { ProgressText } from '../report/progress.js';
import { resultText } from '../report/result.js';
import { paragraphs, styleFor } from '../report/style.js';
import { type Call, perform, withShellDefaults } from './calls.js';
import type { Catalog } from './catalog.js';
import { ApplyError } from './errors.js';
import { checkOptions } from './options.js';
import type { ApplyOptions, Plan, PlanOptions, Result, VerbOptions } from './types.js';

/** `choose` returns the units, or nothing for all. */
export function runLifecycleVerb(
  catalog: Catalog,
  verb: LifecycleVerb,
  given: VerbOptions,
  choose?: () => VerbTarget[],
): Promise<Result> {
  return perform(() => {
    const options = withShellDefaults({ ...catalog.defaults, ...checkOptions('verb', given) });
    const targets = choose?.();
    const request = { verb, desired: catalog.desired, targets, policy: policyOf(options), dryRun: options.dryRun };
    return applyCall(catalog, options, targets, (machine, hooks) => runVerb(machine, request, hooks));
  });
}

export function apply(catalog: Catalog, given: ApplyOptions): Promise<Result> {
  return perform(() => {
    const options = withShellDefaults({ ...catalog.defaults, ...checkOptions('apply', given) });
    const request = applyRequestOf(catalog, options);
    return applyCall(catalog, options, undefined, async (machine, hooks) =>
      options.dryRun ? asSkipped(await machine.call('plan', request)) : machine.call('apply', request, hooks),
    );
  });
}

export function plan(catalog: Catalog, given: PlanOptions): Promise<Plan> {
  return perform(() => {
    const options = withShellDefaults({ ...catalog.defaults, ...checkOptions('plan', given) });
    const request = applyRequestOf(catalog, options);
    return {
      signal: options.signal,
      async run({ signal }) {
        const report = withWarnings(
          catalog,
          await withMachine(localMachine(), (machine) => machine.call('plan', request)),
        );
        signal?.throwIfAborted();
        if (hasErrors(report.diagnostics)) throw new ApplyError(toPublicReport(asSkipped(report)));
        return { value: toPublicReport(report), text: (style) => planText(report, style) };
      },
    };
  });
}

export function policyOf(options: ApplyOptions): ApplyPolicy {
  const { prune, adopt, settle, timeout, rollback } = { ...DEFAULT_POLICY, ...options };
  return { prune, adopt, settle, timeout, rollback };
}

function applyRequestOf(catalog: Catalog, options: ApplyOptions): ApplyRequest {
  const { desired, source } = catalog;
  const { units, prune } = options;
  // With no units at all, a prune would remove the whole project; `unloadAll` and `teardown` say so plainly.
  if (prune && !units && entriesOf(desired).length === 0) {
    const diagnostics = [{ severity: 'error', message: 'the manager is empty, so nothing is pruned' } as const];
    throw new ApplyError(toPublicReport(asSkipped({ changes: [], steps: [], diagnostics })));
  }
  if (units && !prune) catalog.targets(units);
  const only = units && resolveNames(desired, [...units], { allowUnknown: prune });
  return { desired, policy: { ...policyOf(options), only }, user: source.user };
}

/** A machine lives for one call: sudo asks once, and no worker keeps the program from ending. */
function applyCall(
  catalog: Catalog,
  { signal, verbose }: VerbOptions,
  targets: VerbTarget[] | undefined,
  work: (machine: Machine, hooks: Hooks) => Promise<ApplyResult>,
): Call<Result> {
  const isChosen = (entry: VerbTarget['entry']): boolean => targets?.some((target) => target.entry === entry) ?? true;
  const tells = verbose ?? catalog.verboseUnits().some(isChosen);
  return {
    signal,
    async run(hooks) {
      const onProgress = hooks.onProgress ?? (tells ? printProgress() : undefined);
      const ended = await withMachine(localMachine(), (machine) => work(machine, { ...hooks, onProgress }));
      const result = withWarnings(catalog, ended);
      if (!succeeded(result)) throw new ApplyError(toPublicReport(result));
      const skipped = result.steps.filter((step) => step.skipped);
      if (skipped.length > 0) process.stdout.write(paragraphs(commandLines(skipped)));
      return { value: toPublicReport(result), text: (style) => resultText(result, style) };
    },
  };
}

function printProgress(): (progress: Progress) => void {
  const text = new ProgressText(styleFor(process.stderr));
  return (progress) => void process.stderr.write(paragraphs(text.linesFor(progress)));
}

/** With the loader's warnings, and with options where the engine's hints name flags. */
function withWarnings<Report extends PlanReport>({ diagnostics }: Catalog, report: Report): Report {
  const reworded = report.diagnostics.map((diagnostic) => {
    const { option } = diagnostic;
    return option ? { ...diagnostic, hint: optionHint(option, `{ ${option.name}: true }`) } : diagnostic;
  });
  return { ...report, diagnostics: [...diagnostics, ...reworded] };
}
