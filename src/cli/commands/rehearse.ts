import type { Command } from 'commander';
import { type Desired, DiagnosticsError, hasErrors } from '../../../reconciler/index.js';
import type { LoadOptions } from '../../manifest/load/manifests.js';
import {
  addApplyFlags,
  addManifestFlags,
  addPlanFlags,
  collect,
  formatOption,
  type ManifestFlags,
  type PolicyFlags,
} from '../../options/flags.js';
import { styleFor } from '../../report/style.js';
import type { Bind } from '../../sandbox/nspawn.js';
import { type FormatFlags, print, printDiagnostics, printStatus } from '../../terminal/output.js';

interface RehearseFlags extends ManifestFlags, PolicyFlags, FormatFlags {
  base?: string;
  bind?: string[];
  image?: string;
  shell?: boolean;
}

export function addRehearse(program: Command): void {
  const command = program
    .command('rehearse')
    .description('apply the manifests on a throwaway host, with real systemd and no network');
  addApplyFlags(addPlanFlags(addManifestFlags(command)))
    .option('--base <ref-or-path>', 'bring the host to these manifests first, to try the upgrade')
    .option('--bind <path>', 'show the host a folder of this machine, read-only; repeatable', collect)
    .option('--image <folder>', "boot this root instead of this machine's /usr")
    .option('--shell', 'open a shell on the host before it is removed')
    .addOption(formatOption())
    .action(run);
}

async function run(flags: RehearseFlags): Promise<void> {
  const [
    work,
    { sandboxAccounts, withUserNamed },
    { withDownloads, withFetchedDownloads },
    { withRehearsalHost },
    { rehearse },
    { invokingAccount },
    { statusText },
  ] = await Promise.all([
    import('../common/lazy.js'),
    import('../../rehearse/accounts.js'),
    import('../../rehearse/downloads.js'),
    import('../../rehearse/host.js'),
    import('../../rehearse/rehearse.js'),
    import('../../host/accounts.js'),
    import('../../report/status.js'),
  ]);
  const options = work.loadOptionsOf(flags);
  const loaded = await work.loadOrRefuse(options);
  const { name } = await invokingAccount();
  const forSandbox = (desired: Desired): Desired => withFetchedDownloads(withUserNamed(desired, name));
  const request = {
    ...work.applyRequestOf(loaded, [], flags),
    desired: forSandbox(loaded.desired),
    user: false,
  };
  const base = flags.base === undefined ? undefined : forSandbox(await loadBaseOrRefuse(flags.base, options));
  const manifests = base ? [base, request.desired] : [request.desired];
  const { accounts, notes } = sandboxAccounts(manifests, flags.image);
  printDiagnostics(notes);

  const boot = (signal: AbortSignal, downloads: Bind[]): Promise<void> => {
    const binds = [...downloads, ...(flags.bind ?? []).map((source) => ({ source }))];
    printStatus([base ? 'booting a throwaway host, and bringing it to the base' : 'booting a throwaway host']);
    return withRehearsalHost(
      { image: flags.image, hostName: options.hostName, accounts, binds, signal },
      async (host) => {
        const result = await rehearse(host.machine, request, base, { onProgress: work.showProgress(flags) });
        signal.throwIfAborted();
        process.exitCode = work.showResult(work.withExcerpts(result, loaded), flags);
        const table = statusText({ projects: [], units: result.units, diagnostics: [] }, styleFor(process.stdout));
        if (result.converged && flags.format === 'text') print(`\n${table}\nA second plan is empty.\n`);
        if (!flags.shell) return;
        printStatus(['this shell is on the throwaway host, which is removed when you exit']);
        await host.shell();
      },
    );
  };
  await work.withStopSignal((signal) => {
    const fetching = { timeout: request.policy.timeout, signal, onProgress: work.showProgress(flags) };
    return withDownloads(manifests, fetching, (downloads) => boot(signal, downloads));
  });
  printStatus(['the host is removed']);
}

async function loadBaseOrRefuse(base: string, options: LoadOptions): Promise<Desired> {
  const { desired, diagnostics } = await (await import('../../review/base.js')).loadBase(base, options);
  if (!hasErrors(diagnostics)) return desired;
  throw new DiagnosticsError([
    { severity: 'error', message: `the manifests at the base "${base}" do not load` },
    ...diagnostics,
  ]);
}
