import type { Command } from 'commander';
import {
  addSelectionFlags,
  formatOption,
  type HostFlags,
  hostOption,
  type SelectionFlags,
  selectionOf,
} from '../../options/flags.js';
import { EXIT, type FormatFlags } from '../../terminal/output.js';

export function addHistory(program: Command): void {
  addSelectionFlags(program.command('history').description('list the generations that can be rolled back to'))
    .addOption(hostOption())
    .addOption(formatOption())
    .action(history);
}

async function history(flags: SelectionFlags & FormatFlags & HostFlags): Promise<void> {
  const [work, { historyText }] = await Promise.all([import('../common/lazy.js'), import('../../report/status.js')]);
  process.exitCode = await work.showEachHost(
    flags,
    async (machine) => ({ generations: await machine.call('history', selectionOf(flags)), diagnostics: [] }),
    { text: ({ generations }, style) => historyText(generations, style), exitCode: () => EXIT.done },
  );
}
