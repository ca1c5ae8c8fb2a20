import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { printStatus } from './output.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const TERMINALS = [0, 1, 2].filter((descriptor) => isatty(descriptor));

/** Runs `work` with a signal that Ctrl-C, SIGTERM or a lost terminal aborts. A second Ctrl-C ends the process. */
export async function withStopSignal<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const stop = new AbortController();
  const onSignal = (signal: NodeJS.Signals): void => {
    if (stop.signal.aborted && signal === 'SIGINT') process.exit(130);
    if (!stop.signal.aborted) printStatus([`${signal}: stopping at the next safe point`]);
    stop.abort();
  };
  process.off('exit', closeLostTerminals).on('exit', closeLostTerminals);
  for (const signal of SIGNALS) process.on(signal, onSignal);
  try {
    return await work(stop.signal);
  } finally {
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
}

/** On its way out Node restores the settings of each open terminal, and aborts if one has hung up. */
function closeLostTerminals(): void {
  for (const descriptor of TERMINALS) if (!isatty(descriptor)) closeSync(descriptor);
}
