import { resolve } from 'node:path';
import type { Command } from 'commander';
import { hasErrors, SysinitError, without } from '../../../reconciler/index.js';
import type { LoadedManifests } from '../../manifest/load/manifests.js';
import type { ApplyRequest } from '../../operations/request/types.js';
import { addApplyFlags, addManifestFlags, addPlanFlags, formatOption, hostOption } from '../../options/flags.js';
import type { PlanFlags } from './plan.js';

interface ApplyFlags extends PlanFlags {
  dryRun?: boolean;
  plan?: string;
}

export function addApply(program: Command): void {
  const command = program
    .command('apply')
    .description('make the host match the manifests')
    .argument('[units...]', 'these units alone');
  addApplyFlags(addPlanFlags(addManifestFlags(command)))
    .option('--dry-run', 'show the plan, and change nothing')
    .option('--root <folder>', 'write files and links into an image, and start nothing')
    .addOption(hostOption())
    .option('--plan <file>', 'do exactly what "plan --out" saved, or nothing')
    .addOption(formatOption('markdown'))
    .action(apply);
}

async function apply(names: string[], given: ApplyFlags): Promise<void> {
  if (given.format === 'markdown' && !given.dryRun)
    throw new SysinitError('--format markdown is for plans', { hint: 'add --dry-run, or use text or json' });
  const work = await import('../common/lazy.js');
  const saved =
    given.plan === undefined ? undefined : (await import('../../review/saved-plan.js')).readPlan(given.plan);
  const flags = {
    ...given,
    host: given.host ?? (given.root === undefined ? saved?.flags.host : undefined),
    asHost: given.asHost ?? saved?.flags.asHost,
  };
  if (!flags.host && flags.root === undefined && !flags.user) work.prefetchLayout();
  if (flags.dryRun) {
    const plans = await work.planEachHost(flags, (askAll) =>
      askAll(async ({ machine, own }) => {
        const { loaded, request } = await prepare(names, { ...flags, ...own });
        const report = await machine.call('plan', request);
        const { checkApproval } = await import('../../operations/request/approval.js');
        if (request.approved && !hasErrors(report.diagnostics))
          report.diagnostics.push(...checkApproval(request.approved, report));
        return work.withExcerpts(report, loaded);
      }),
    );
    process.exitCode = work.showPlans(plans, flags);
    return;
  }
  const { revisionOf } = await import('../../review/revision.js');
  const began = flags.host && Date.now();
  process.exitCode = await work.withStopSignal((signal) =>
    work.changeEachHost(flags, signal, (askAll) =>
      askAll(async ({ machine, own }) => {
        const { loaded, request: whole } = await prepare(names, { ...flags, ...own });
        const keys = flags.ageIdentity?.map((file) => resolve(file));
        // A part of a commit is not that commit.
        const revision = whole.policy.only ? undefined : await revisionOf(without(loaded.inputs, keys));
        const request = { ...whole, began, policy: { ...whole.policy, revision } };
        return {
          check: async () => work.withExcerpts(await machine.call('preview', request), loaded),
          run: async () =>
            work.withExcerpts(
              await machine.call('apply', request, { signal, onProgress: work.showProgress(flags) }),
              loaded,
            ),
        };
      }),
    ),
  );
}

/** With a saved plan, the flags are those that it was made with. */
async function prepare(
  names: string[],
  flags: ApplyFlags,
): Promise<{ loaded: LoadedManifests; request: ApplyRequest }> {
  if (flags.plan !== undefined)
    return (await import('../../review/saved-request.js')).requestFromSavedPlan(flags.plan, names, flags);
  const { applyRequestOf, loadOptionsOf, loadOrRefuse } = await import('../common/lazy.js');
  const loaded = await loadOrRefuse({ ...loadOptionsOf(flags), cache: !flags.dryRun && flags.root === undefined });
  return { loaded, request: applyRequestOf(loaded, names, flags) };
}
