import type { Command } from 'commander';
import { DiagnosticsError, hasErrors } from '../../../reconciler/index.js';
import { print, printDiagnostics } from '../../terminal/output.js';

export function addImport(program: Command): void {
  program
    .command('import')
    .description('print a manifest for units that exist, or for unit files')
    .argument('<units-or-files...>', 'names of units on this host, or paths of unit files')
    .option('--user', 'import from your own systemd manager')
    .action(printManifest);
}

async function printManifest(words: string[], flags: { user?: boolean }): Promise<void> {
  const { importUnits } = await import('../../import/import.js');
  const { manifest, diagnostics } = await importUnits(words, flags);
  if (hasErrors(diagnostics)) throw new DiagnosticsError(diagnostics);
  printDiagnostics(diagnostics);
  print(manifest);
}
