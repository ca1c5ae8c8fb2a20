import type { Command } from 'commander';
import {
  addSelectionFlags,
  formatOption,
  type HostFlags,
  hostOption,
  parseCount,
  type SelectionFlags,
  selectionOf,
} from '../../options/flags.js';
import { EXIT, type FormatFlags } from '../../terminal/output.js';

type HistoryFlags = SelectionFlags & FormatFlags & HostFlags;

export function addHistory(program: Command): void {
  const command = program
    .command('history')
    .description('list the generations that can be rolled back to, and the attempts that failed')
    .argument('[generation]', 'show what this one changed', parseCount);
  addSelectionFlags(command)
    .addOption(hostOption())
    .addOption(formatOption())
    .action((generation: number | undefined, flags: HistoryFlags) =>
      generation === undefined ? history(flags) : showChange(generation, flags),
    );
}

async function showChange(generation: number, flags: HistoryFlags): Promise<void> {
  const [work, { planAgainstBase }, { generationText }] = await Promise.all([
    import('../common/lazy.js'),
    import('../../review/against-base.js'),
    import('../../report/history.js'),
  ]);
  process.exitCode = await work.showEachHost(
    flags,
    async ({ machine }) => {
      const { before, after } = await machine.call('generationChange', { ...selectionOf(flags), generation });
      return {
        generation,
        changes: (await planAgainstBase(before, after, { prune: true, adopt: true })).changes,
        diagnostics: [],
      };
    },
    { text: (report, style) => generationText(report, style), exitCode: () => EXIT.done },
  );
}

async function history(flags: HistoryFlags): Promise<void> {
  const [work, { historyText }] = await Promise.all([import('../common/lazy.js'), import('../../report/history.js')]);
  process.exitCode = await work.showEachHost(
    flags,
    async ({ machine }) => ({ ...(await machine.call('history', selectionOf(flags))), diagnostics: [] }),
    {
      text: ({ generations, attempts }, style) => historyText(generations, style, attempts),
      exitCode: () => EXIT.done,
    },
  );
}
