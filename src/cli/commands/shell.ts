import type { Command } from 'commander';
import { SysinitError } from '../../../reconciler/index.js';
import {
  addApplyFlags,
  addManifestFlags,
  collect,
  type ManifestFlags,
  type PolicyFlags,
  policyOf,
} from '../../options/flags.js';
import { EXIT, printDiagnostics } from '../../terminal/output.js';

interface ShellFlags extends ManifestFlags, PolicyFlags {
  dryRun?: boolean;
}

export function addShell(program: Command): void {
  const command = program.command('shell').description('work on the units at a JavaScript prompt');
  addApplyFlags(addManifestFlags(command))
    .option('--dry-run', 'print the commands of each call, and run none')
    .action(shell);
  if (program.name() === 'sysinit-term') takeConfigAnywhere(program);
}

/** commander gives the program its own options wherever they stand, so this one is handed down. */
function takeConfigAnywhere(program: Command): void {
  program
    .option('-c, --config <path>', 'the manifests, before or after the command', collect)
    .hook('preAction', (_program, command) => {
      command.setOptionValue('config', program.opts<ManifestFlags>().config);
    });
}

async function shell(flags: ShellFlags): Promise<void> {
  const [work, { Catalog }, { runShell }] = await Promise.all([
    import('../common/lazy.js'),
    import('../../api/catalog.js'),
    import('../../shell/shell.js'),
  ]);
  const source = { ...work.loadOptionsOf(flags), cwd: process.cwd() };
  if (source.paths.includes('-'))
    throw new SysinitError('the shell reads its own lines from standard input', { hint: 'name a file with --config' });
  const loaded = work.hasManifests(flags) ? await work.loadOrRefuse({ ...source, allowEmpty: true }) : undefined;
  printDiagnostics(loaded?.diagnostics ?? []);
  const catalog = new Catalog({}, source, loaded && { ...loaded, diagnostics: [] });
  const endedWell = await runShell(catalog, { ...policyOf(flags), dryRun: flags.dryRun });
  // A timer that someone typed must not hold the shell open, nor may the output be cut short.
  for (const stream of [process.stdout, process.stderr]) await new Promise((flushed) => stream.write('', flushed));
  process.exit(endedWell ? EXIT.done : EXIT.error);
}
