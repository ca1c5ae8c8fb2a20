import type { Command } from 'commander';
import {
  diagnosticFrom,
  hasErrors,
  SysinitError,
  union,
  unitNameError,
  withSuffix,
} from '../../../reconciler/index.js';
import { addManifestFlags, type ManifestFlags, parseCount } from '../../options/flags.js';
import { printable } from '../../report/style.js';
import { print, printDiagnostics } from '../../terminal/output.js';

interface LogsFlags extends ManifestFlags {
  lines: number;
  follow?: boolean;
}

export function addLogs(program: Command): void {
  addManifestFlags(program.command('logs').description("show a unit's journal").argument('<unit>'))
    .option('-n, --lines <count>', 'how many of the last lines', parseCount, 50)
    .option('--follow', 'go on printing new lines')
    .showHelpAfterError('Here -f names manifests, and --follow follows. Add --help to see what the command takes.')
    .action(logs);
}

async function logs(name: string, flags: LogsFlags): Promise<void> {
  const [work, { loadManifests }, { findEntry }, { streamLogs }] = await Promise.all([
    import('../common/lazy.js'),
    import('../../manifest/load/manifests.js'),
    import('../../operations/request/unit-names.js'),
    import('../../operations/status/logs.js'),
  ]);
  // Broken manifests must not keep anyone from the logs.
  const loaded = work.hasManifests(flags)
    ? await loadManifests({ ...work.loadOptionsOf(flags), allowUnknown: true })
    : undefined;
  const message = 'the manifests do not load, so their secrets may not be masked';
  if (hasErrors(loaded?.diagnostics ?? []))
    printDiagnostics([{ severity: 'warning', message, hint: '"sysinit validate" says why' }]);
  const found = loaded && findEntry(loaded.desired, name);
  const unit = found?.unit ?? withSuffix(name);
  const fault = unitNameError(unit);
  if (fault) throw new SysinitError(`"${name}" is no unit name: ${fault}`);
  const scope = found?.entry.scope ?? (flags.user ? 'user' : 'system');
  const stored = await work
    .withMachine(work.localMachine(), (machine) => machine.call('secrets', { unit, scope }))
    .catch((error: unknown) => {
      const message = `the secrets of the state may not be masked: ${diagnosticFrom(error).message}`;
      printDiagnostics([{ severity: 'warning', message }]);
      return [];
    });
  for await (const line of streamLogs({
    ...flags,
    unit,
    entry: found?.entry,
    scope,
    secrets: union(loaded?.desired.secrets ?? [], stored),
  })) {
    if (process.stdout.destroyed) break;
    print(`${printable(line)}\n`);
  }
}
