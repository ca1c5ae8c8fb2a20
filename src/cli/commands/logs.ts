import type { Command } from 'commander';
import { hasErrors, type Progress, SysinitError, unitNameError, withSuffix } from '../../../reconciler/index.js';
import type { LogsRequest } from '../../operations/status/logs.js';
import { addManifestFlags, type HostFlags, hostOption, type ManifestFlags, parseCount } from '../../options/flags.js';
import { printable } from '../../report/style.js';
import { EXIT, print, printDiagnostics } from '../../terminal/output.js';

interface LogsFlags extends ManifestFlags, HostFlags {
  lines: number;
  follow?: boolean;
}

export function addLogs(program: Command): void {
  addManifestFlags(program.command('logs').description("show a unit's journal").argument('<unit>'))
    .option('-n, --lines <count>', 'how many of the last lines', parseCount, 50)
    .option('--follow', 'go on printing new lines')
    .addOption(hostOption())
    .showHelpAfterError('Here -f names manifests, and --follow follows. Add --help to see what the command takes.')
    .action(logs);
}

/** Each line has the name of its host already, so those of several are printed as they come. */
async function logs(name: string, flags: LogsFlags): Promise<void> {
  const { withFleet } = await import('../common/lazy.js');
  const unread = new AbortController();
  const onProgress = (progress: Progress): void => {
    if (process.stdout.destroyed) unread.abort();
    else if (progress.kind === 'output') print(`${printable(progress.line)}\n`);
    else if (progress.kind === 'notice') printDiagnostics([progress.diagnostic]);
  };
  const answers = await withFleet(flags, undefined, (askAll) =>
    askAll(async ({ machine, own }) =>
      machine.call('logs', await requestOf(name, { ...flags, ...own }), { onProgress, signal: unread.signal }),
    ),
  );
  const errors = answers.flatMap((answer) => answer.errors ?? []);
  printDiagnostics(errors);
  if (errors.length > 0) process.exitCode = EXIT.error;
}

async function requestOf(name: string, flags: LogsFlags): Promise<LogsRequest> {
  const [work, { loadManifests }, { findEntry }] = await Promise.all([
    import('../common/lazy.js'),
    import('../../manifest/load/manifests.js'),
    import('../../operations/request/unit-names.js'),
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
  const { lines, follow } = flags;
  return { unit, scope, lines, follow, entry: found?.entry, secrets: loaded?.desired.secrets ?? [] };
}
