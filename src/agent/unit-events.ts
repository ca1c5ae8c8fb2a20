import { createInterface } from 'node:readline';
import { execa } from 'execa';
import * as v from 'valibot';
import { delayAfter } from '../../reconciler/index.js';
import { systemClock } from '../host/clock.js';
import { UNIT_EVENTS } from '../host/systemd/journal.js';

const RECORD = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ UNIT: v.optional(v.string()), USER_UNIT: v.optional(v.string()) }),
);
const LASTED = 60_000;

export interface UnitListener {
  onEvent(unit: string): void;
  onTrouble(error: unknown): void;
}

/** Follows the journal for units that start, stop or fail, until `signal` aborts. */
export async function followUnits(listener: UnitListener, signal: AbortSignal): Promise<void> {
  for (let failures = 1; !signal.aborted; failures++) {
    const began = performance.now();
    const why = await follow(listener, signal);
    if (signal.aborted) return;
    if (performance.now() - began > LASTED) failures = 1;
    listener.onTrouble(new Error(`journalctl ended: ${why}`));
    await systemClock.sleep(delayAfter(failures), signal);
  }
}

async function follow(listener: UnitListener, cancelSignal: AbortSignal): Promise<string> {
  // From a time and not from the end, so that nothing is missed while journalctl starts.
  const range = ['--follow', '--no-tail', `--since=@${(Date.now() / 1000).toFixed(3)}`];
  const format = ['--quiet', '--output=json', '--output-fields=UNIT,USER_UNIT'];
  const matches = Object.values(UNIT_EVENTS).map((id) => `MESSAGE_ID=${id}`);
  const child = execa('journalctl', [...range, ...format, ...matches], {
    cwd: '/',
    stdin: 'ignore',
    buffer: { stdout: false },
    reject: false,
    // execa's clean-up would install signal handlers. journalctl ends by itself when our end of its pipe closes.
    detached: true,
    cancelSignal,
  });
  createInterface({ input: child.stdout }).on('line', (line) => {
    const record = v.safeParse(RECORD, line);
    const unit = record.success && (record.output.USER_UNIT ?? record.output.UNIT);
    if (unit) listener.onEvent(unit);
  });
  const { stderr, code, exitCode, signal } = await child;
  return stderr || code || signal || `exit code ${exitCode}`;
}
