import { Command, InvalidArgumentError, Option } from 'commander';
import { diagnosticFrom, hasErrors, type PassResult, succeeded, SysinitError } from '../../../reconciler/index.js';
import type { AgentOptions, HttpOptions } from '../../agent/options.js';
import { type ForgeOptions, FORGES, statusesUrl } from '../../notify/forge.js';
import {
  addApplyFlags,
  addManifestFlags,
  addPlanFlags,
  type ManifestFlags,
  parseLimit,
  type PolicyFlags,
  policyOf,
} from '../../options/flags.js';
import { EXIT } from '../../terminal/output.js';

interface WatchFlags extends ManifestFlags, PolicyFlags {
  git?: string;
  ref?: string;
  allowedSigners?: string;
  listen?: HttpOptions;
  webhookSecretFile?: string;
  notifyUrlFile?: string;
  notifyExec?: string;
  commitStatus?: ForgeOptions['kind'];
  forgeTokenFile?: string;
  forgeUrl?: string;
  interval?: number;
  once?: boolean;
  dryRun?: boolean;
}

type Settings = Omit<AgentOptions, 'signal' | 'log'>;

export function addWatch(program: Command): void {
  addWatchFlags(program.command('watch').description('keep the host matching a folder or a git remote')).action(watch);
}

function addWatchFlags(command: Command): Command {
  return addApplyFlags(addPlanFlags(addManifestFlags(command)))
    .option('--git <url>', 'read the manifests from this repository; -f is then a path inside it')
    .option('--ref <name>', "the branch or tag (default: the remote's default branch)")
    .option('--allowed-signers <file>', 'apply only a commit that one of these SSH keys signed')
    .option('--interval <time>', 'the longest time between two passes (default: 1m)', parseLimit)
    .option('--once', 'make one pass, and exit; it opens no port')
    .option('--dry-run', 'report drift, change nothing, and notify nobody')
    .option(
      '--listen <address>',
      'serve /healthz, /status and /metrics at PORT (on loopback) or HOST:PORT',
      parseAddress,
    )
    .option('--webhook-secret-file <file>', 'serve POST /webhook too, for those who know this secret')
    .option('--notify-url-file <file>', 'POST each event as JSON to each URL in this file')
    .option('--notify-exec <program>', 'run this for each event, which is on its standard input')
    .addOption(new Option('--commit-status <forge>', 'mark each commit on this forge').choices(FORGES))
    .option('--forge-token-file <file>', 'the token for --commit-status')
    .option('--forge-url <url>', "the root of the forge's API (default: from --git)", parseUrl);
}

async function watch(flags: WatchFlags): Promise<void> {
  const [{ loadOptionsOf }, { runAgentProcess }, { checkGitOptions }, { parseRemote }] = await Promise.all([
    import('../../options/manifests.js'),
    import('../../agent/process.js'),
    import('../../source/git.js'),
    import('../../source/remote.js'),
  ]);
  const read = (given: WatchFlags): Settings => {
    const settings = { ...settingsOf(given), load: loadOptionsOf(given) };
    const { git, forge, load } = settings;
    if (git) checkGitOptions(git, load);
    if (git && forge) statusesUrl(forge, parseRemote(git.url).url);
    return settings;
  };
  const checkFlags = (words: string[]): string | undefined => {
    const quiet = { writeOut: (): void => undefined, writeErr: (): void => undefined };
    const command = addWatchFlags(new Command('watch').option('--verbose')).exitOverride().configureOutput(quiet);
    try {
      return void read(command.parse(words, { from: 'user' }).opts());
    } catch (error) {
      return diagnosticFrom(error)
        .message.replace(/^error: /, '')
        .replaceAll('\n', ' ');
    }
  };
  const last = await runAgentProcess({ ...read(flags), checkFlags });
  if (flags.once) process.exitCode = exitCodeOf(last);
}

function settingsOf(flags: WatchFlags): Omit<Settings, 'load'> {
  const { git: url, ref, allowedSigners, listen, webhookSecretFile, interval, once, dryRun } = flags;
  const {
    notifyUrlFile: urlFile,
    notifyExec: program,
    commitStatus: kind,
    forgeTokenFile: tokenFile,
    forgeUrl,
  } = flags;
  requireWith('--git', url, { '--ref': ref, '--allowed-signers': allowedSigners, '--commit-status': kind });
  requireWith('--listen', listen, { '--webhook-secret-file': webhookSecretFile });
  requireWith('--commit-status', kind, { '--forge-token-file': tokenFile, '--forge-url': forgeUrl });
  requireWith('--forge-token-file', tokenFile, { '--commit-status': kind });
  return {
    policy: policyOf(flags),
    git: url === undefined ? undefined : { url, ref, allowedSigners },
    // The port belongs to the agent that runs on, or that this pass is about to start.
    http: listen && !once ? { ...listen, webhookSecretFile } : undefined,
    notify: (urlFile ?? program) === undefined ? undefined : { urlFile, program },
    forge: kind && tokenFile !== undefined ? { kind, tokenFile, url: forgeUrl } : undefined,
    interval,
    once,
    dryRun,
  };
}

function exitCodeOf(result: PassResult | undefined): number {
  if (result?.outcome === 'rolled-back') return EXIT.rolledBack;
  const isSound = result !== undefined && succeeded(result) && !hasErrors(result.diagnostics);
  return isSound ? EXIT.done : EXIT.error;
}

function requireWith(needed: string, value: unknown, dependents: Record<string, unknown>): void {
  const given = Object.keys(dependents).find((flag) => dependents[flag] !== undefined);
  if (given && value === undefined)
    throw new SysinitError(`${given} does nothing without ${needed}`, { hint: `add ${needed}` });
}

function parseAddress(text: string): HttpOptions {
  const [, colon, name, bracketed, port] = /^((?:([\w.-]+)|\[([\da-f:.]+)\])?:)?(\d{1,5})$/i.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new InvalidArgumentError('Expected an address such as 9558, 10.0.0.5:9558 or [::]:9558.');
  return { host: colon === undefined ? '127.0.0.1' : (name ?? bracketed), port: Number(port) };
}

function parseUrl(text: string): string {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text))
    throw new InvalidArgumentError('Expected an http or https URL.');
  return text;
}
