import type { Command } from 'commander';
import { addSelectionFlags, type SelectionFlags, selectionOf } from '../../options/flags.js';
import { print, printDiagnostics } from '../../terminal/output.js';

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
      .action((units: string[], flags: SelectionFlags) => run(verb, units, flags));
  }
}

async function run(verb: 'suspend' | 'resume', units: string[], flags: SelectionFlags): Promise<void> {
  const work = await import('../common/lazy.js');
  const { changed, diagnostics } = await work.withMachine(work.localMachine(), (machine) =>
    machine.call(verb, { ...selectionOf(flags), units }, { onProgress: work.showProgress({}) }),
  );
  printDiagnostics(diagnostics);
  print(`${OUTCOMES[verb][changed ? 'changed' : 'same']}\n`);
}
