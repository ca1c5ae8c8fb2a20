import { isatty } from 'node:tty';
import { setFlagsFromString } from 'node:v8';
import { createLogger } from '../report/log.js';
import { parseRemote } from '../source/remote.js';
import type { AgentControls } from './options.js';
import { type AgentOptions, type PassResult, runAgent } from './run.js';
import { SystemdNotifier } from './sd-notify.js';

// V8 would let the heap grow to twice the size, for a speed that a process which mostly sleeps has no use for.
const SMALL_HEAP = ['--semi-space-growth-factor=1', '--heap-growing-percent=20', '--no-opt'];

/** Runs the agent as this process's only work, with signal handlers and systemd's watchdog. Returns the last pass. */
export async function runAgentProcess(
  options: Omit<AgentOptions, 'signal' | 'log' | 'onPass' | 'onReady'>,
): Promise<PassResult | undefined> {
  for (const flag of options.once ? [] : SMALL_HEAP) setFlagsFromString(flag);
  const log = createLogger(false);
  hideCredentials(options.git?.url);
  const notifier = new SystemdNotifier(log);
  const stop = new AbortController();
  let controls: AgentControls | undefined;
  let last: PassResult | undefined;
  const onStop = (signal: NodeJS.Signals): void => {
    if (stop.signal.aborted && signal === 'SIGINT') process.exit(130);
    if (!stop.signal.aborted) log.info(`${signal}: stopping at the next safe point`);
    stop.abort();
  };
  const wasOnTerminal = isatty(2);
  const onHangUp = (signal: NodeJS.Signals): void => {
    // On a terminal the signal also comes when the terminal has gone, and nobody would see the agent again.
    if (wasOnTerminal && !isatty(2)) return onStop(signal);
    log.info(`${signal}: reading the source, and trying everything again`);
    controls?.retry();
  };
  process.on('SIGTERM', onStop).on('SIGINT', onStop).on('SIGHUP', onHangUp);
  try {
    await runAgent({
      ...options,
      log,
      signal: stop.signal,
      onPass: (result) => (last = result),
      onStatus: (line) => notifier.status(line),
      onReady(agent) {
        controls = agent;
        // With --once nobody can send SIGHUP in time, so a run on a terminal retries what was refused. One from a timer does not.
        if (options.once && wasOnTerminal) agent.retry();
        notifier.ready(() => agent.isAlive());
      },
    });
    return last;
  } finally {
    notifier.close();
  }
}

/** ps shows our command line to everyone, and the journal stores it with each line that we log. */
function hideCredentials(given: string | undefined): void {
  if (given === undefined || !given.includes('@')) return;
  const { url } = parseRemote(given);
  if (url !== given) process.title = ['sysinit', ...process.argv.slice(2)].join(' ').replaceAll(given, () => url);
}
