import { type Command, InvalidArgumentError, Option } from 'commander';
import { hasErrors, type PassResult, succeeded, SysinitError } from '../../../reconciler/index.js';
import type { HttpOptions } from '../../agent/options.js';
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
  interval?: number;
  once?: boolean;
  dryRun?: boolean;
}

export function addWatch(program: Command): void {
  const command = program.command('watch').description('keep the host matching a folder or a git remote');
  addApplyFlags(addPlanFlags(addManifestFlags(command)))
    .option('--git <url>', 'read the manifests from this repository; -f is then a path inside it')
    .option('--ref <name>', "the branch or tag (default: the remote's default branch)")
    .option('--allowed-signers <file>', 'apply only a commit that one of these SSH keys signed')
    .option('--interval <time>', 'the longest time between two passes (default: 1m)', parseLimit)
    .addOption(new Option('--once', 'make one pass, and exit').conflicts('listen'))
    .option('--dry-run', 'report drift, and change nothing')
    .option(
      '--listen <address>',
      'serve /healthz, /status and /metrics at PORT (on loopback) or HOST:PORT',
      parseAddress,
    )
    .option('--webhook-secret-file <file>', 'serve POST /webhook too, for those who know this secret')
    .action(watch);
}

async function watch(flags: WatchFlags): Promise<void> {
  const [{ loadOptionsOf }, { runAgentProcess }] = await Promise.all([
    import('../../options/manifests.js'),
    import('../../agent/process.js'),
  ]);
  const { git: url, ref, allowedSigners, listen, webhookSecretFile, interval, once, dryRun } = flags;
  requireWith('--git', url, { '--ref': ref, '--allowed-signers': allowedSigners });
  requireWith('--listen', listen, { '--webhook-secret-file': webhookSecretFile });
  const last = await runAgentProcess({
    load: loadOptionsOf(flags),
    policy: policyOf(flags),
    git: url === undefined ? undefined : { url, ref, allowedSigners },
    http: listen && { ...listen, webhookSecretFile },
    interval,
    once,
    dryRun,
  });
  if (once) process.exitCode = exitCodeOf(last);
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
