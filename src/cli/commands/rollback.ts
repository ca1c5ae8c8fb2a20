import type { Command } from 'commander';
import { type ApplyResult, type Diagnostic, emptyResult, type Hooks } from '../../../reconciler/index.js';
import {
  addApplyFlags,
  addSelectionFlags,
  adoptOption,
  formatOption,
  type HostFlags,
  hostOption,
  parseCount,
  type PolicyFlags,
  policyOf,
  type SelectionFlags,
  selectionOf,
} from '../../options/flags.js';
import type { FormatFlags } from '../../terminal/output.js';
import type { AskAll, Member } from '../common/fleet.js';

interface RollbackFlags extends SelectionFlags, PolicyFlags, FormatFlags, HostFlags {
  dryRun?: boolean;
}

const SPARED: Diagnostic = {
  severity: 'note',
  message: 'the last deploy did not land here, so there is nothing to undo',
  hint: 'to go further back on this host, roll it back by itself',
};

export function addRollback(program: Command): void {
  const command = program
    .command('rollback')
    .description('go back to an earlier generation; it needs no manifests')
    .argument('[generation]', 'a number from "sysinit history" (default: the one before this)', parseCount);
  addApplyFlags(addSelectionFlags(command))
    .addOption(adoptOption())
    .option('--dry-run', 'show the plan, and change nothing')
    .addOption(hostOption())
    .addOption(formatOption())
    .action(rollback);
}

async function rollback(generation: number | undefined, flags: RollbackFlags): Promise<void> {
  const work = await import('../common/lazy.js');
  const request = { ...selectionOf(flags), generation, policy: policyOf(flags), began: flags.host && Date.now() };
  const prepare = async (
    askAll: AskAll,
  ): Promise<(member: Member, dryRun: boolean, hooks?: Hooks) => Promise<ApplyResult>> => {
    const spared = generation === undefined ? await sparedHosts(askAll, flags) : [];
    return ({ host, machine }, dryRun, hooks) =>
      spared.includes(host)
        ? Promise.resolve(emptyResult('unchanged', [SPARED]))
        : machine.call('rollback', { ...request, dryRun }, hooks);
  };
  if (flags.dryRun) {
    const plans = await work.planEachHost(flags, async (askAll) => {
      const ask = await prepare(askAll);
      return askAll((member) => ask(member, true, { onProgress: work.showProgress(flags) }));
    });
    process.exitCode = work.showPlans(plans, flags);
    return;
  }
  process.exitCode = await work.withStopSignal((signal) =>
    work.changeEachHost(flags, signal, async (askAll) => {
      const ask = await prepare(askAll);
      const hooks = { signal, onProgress: work.showProgress(flags) };
      return askAll((member) =>
        Promise.resolve({
          check: () => ask(member, true),
          run: async () => withoutRepeats(await ask(member, false, hooks), flags),
        }),
      );
    }),
  );
}

/** People have read the warnings in the progress. Programs read the result alone. */
async function withoutRepeats(result: ApplyResult, { format }: FormatFlags): Promise<ApplyResult> {
  if (format === 'json') return result;
  const { isAnnouncedByRollback } = await import('../../operations/history/messages.js');
  return { ...result, diagnostics: result.diagnostics.filter((diagnostic) => !isAnnouncedByRollback(diagnostic)) };
}

/** The hosts that the last deploy to all of them did not change. */
async function sparedHosts(askAll: AskAll, flags: RollbackFlags): Promise<(string | undefined)[]> {
  if ((flags.host?.length ?? 0) < 2) return [];
  const { whereLastDeployLanded } = await import('../../operations/history/deploys.js');
  const answers = await askAll(({ machine }) => machine.call('lastDeploy', selectionOf(flags)));
  const landed = whereLastDeployLanded(answers.map(({ value }) => value));
  // A host that cannot say is asked to plan, which reports why.
  return answers.flatMap(({ host, errors }, index) => (errors || landed[index] ? [] : [host]));
}
