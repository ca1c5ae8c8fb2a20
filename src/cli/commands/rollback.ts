import type { Command } from 'commander';
import type { RollbackResult } from '../../operations/history/history.js';
import type { Machine } from '../../operations/machine.js';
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

interface RollbackFlags extends SelectionFlags, PolicyFlags, FormatFlags, HostFlags {
  dryRun?: boolean;
}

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
  const request = { ...selectionOf(flags), generation, policy: policyOf(flags), dryRun: flags.dryRun };
  const ask = (machine: Machine, signal?: AbortSignal): Promise<RollbackResult> =>
    machine.call('rollback', request, { signal, onProgress: work.showProgress(flags) });
  process.exitCode = flags.dryRun
    ? work.showPlans(await work.planEachHost(flags, (machine) => ask(machine)), flags)
    : await work.withStopSignal((signal) =>
        work.showEachHost(flags, (machine) => ask(machine, signal), work.RESULT_VIEW, signal),
      );
}
