import { type Command, InvalidArgumentError, Option } from 'commander';
import { hasErrors, SysinitError } from '../../../reconciler/index.js';
import {
  addManifestFlags,
  addPlanFlags,
  formatOption,
  type HostFlags,
  hostOption,
  type ManifestFlags,
  type PolicyFlags,
} from '../../options/flags.js';
import type { FormatFlags } from '../../terminal/output.js';

export interface PlanFlags extends ManifestFlags, PolicyFlags, FormatFlags, HostFlags {
  root?: string;
  detailedExitcode?: boolean;
  base?: string;
  out?: string;
}

export function addPlan(program: Command): void {
  const command = program
    .command('plan')
    .description('show what apply would do, and why')
    .argument('[units...]', 'these units alone');
  addPlanFlags(addManifestFlags(command))
    .option('--root <folder>', 'plan for an image instead of the running system')
    .addOption(
      new Option(
        '--base <ref-or-path>',
        'plan for a host that matches these earlier manifests; it needs no host',
      ).conflicts(['root', 'out']),
    )
    .addOption(hostOption())
    .option('--out <file>', 'save the plan for "apply --plan"', parsePlanFile)
    .addOption(formatOption('markdown'))
    .option('--detailed-exitcode', 'exit with 2 if there is something to do')
    .action(plan);
}

async function plan(names: string[], flags: PlanFlags): Promise<void> {
  if (flags.base !== undefined) return planAgainst(flags.base, names, flags);
  if (flags.out !== undefined && (flags.host?.length ?? 0) > 1)
    throw new SysinitError('a saved plan is for one host', { hint: 'run "plan --host --out" once for each' });
  const work = await import('../common/lazy.js');
  const plans = await work.planEachHost(flags, (askAll) =>
    askAll(async ({ machine, own }) => {
      const loaded = await work.loadOrRefuse(work.loadOptionsOf({ ...flags, ...own }));
      const report = await machine.call('plan', work.applyRequestOf(loaded, names, flags));
      if (flags.out !== undefined && !hasErrors(report.diagnostics)) {
        const { savePlan } = await import('../../review/saved-plan.js');
        savePlan(flags.out, names, flags, loaded, report);
      }
      return work.withExcerpts(report, loaded);
    }),
  );
  process.exitCode = work.showPlans(plans, flags);
}

async function planAgainst(base: string, names: string[], flags: PlanFlags): Promise<void> {
  const [{ reviewChange }, { showPlans }] = await Promise.all([
    import('../../review/review.js'),
    import('../../terminal/show.js'),
  ]);
  process.exitCode = showPlans(await reviewChange({ ...flags, base, names }), flags);
}

function parsePlanFile(path: string): string {
  if (path === '-') throw new InvalidArgumentError('Expected a file. To print the plan as JSON, use --format json.');
  return path;
}
