import type { Command } from 'commander';
import {
  addSelectionFlags,
  type HostFlags,
  hostOption,
  type SelectionFlags,
  selectionOf,
} from '../../options/flags.js';
import { EXIT, printDiagnostics } from '../../terminal/output.js';

const DESCRIPTIONS = {
  suspend: 'have the agent leave the host, or some units, alone',
  resume: 'let the agent carry on',
};
const OUTCOMES = {
  suspend: { changed: 'Suspended.', same: 'It was suspended already.' },
  resume: { changed: 'Resumed.', same: 'Nothing was resumed.' },
};

export function addSuspension(program: Command): void {
  for (const verb of ['suspend', 'resume'] as const) {
    addSelectionFlags(program.command(verb).description(DESCRIPTIONS[verb]))
      .argument('[units...]', 'these units alone')
      .addOption(hostOption())
      .action((units: string[], flags: SelectionFlags) => run(verb, units, flags));
  }
}

async function run(verb: 'suspend' | 'resume', units: string[], flags: SelectionFlags & HostFlags): Promise<void> {
  const work = await import('../common/lazy.js');
  // In an incident, a host that is down must not keep the others from being suspended.
  process.exitCode = await work.showEachHost(
    flags,
    ({ machine }) => machine.call(verb, { ...selectionOf(flags), units }, { onProgress: work.showProgress({}) }),
    {
      text({ changed, diagnostics }) {
        printDiagnostics(diagnostics);
        return `${OUTCOMES[verb][changed ? 'changed' : 'same']}\n`;
      },
      exitCode: () => EXIT.done,
    },
  );
}
