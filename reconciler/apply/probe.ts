import type { Health } from '../model/desired.js';
import type { Reason } from '../model/reason.js';
import type { Host } from '../ports.js';
import { failureCause } from './messages.js';

const PROBE_INTERVAL = 200;
const PROBE_TIMEOUT = 30_000;
const LONGEST_TRY = 10_000;
const FAIR_TRY = 1000;

/** Tries a probe until it passes, or `over` aborts. Returns the cause if its time runs out first. */
export async function probeUntilPassed(
  { clock, writer }: Host,
  health: Health,
  over: AbortSignal,
  onFault?: (answer: string, deadline: number) => void,
): Promise<Reason | undefined> {
  const limit = health.timeout ?? PROBE_TIMEOUT;
  const deadline = clock.now() + limit;
  let answer: string | undefined;
  while (!over.aborted) {
    const time = Math.min(Math.max(deadline - clock.now(), PROBE_INTERVAL), LONGEST_TRY);
    const fault = await writer.probe(health, time, over);
    if (fault === undefined || over.aborted) break;
    // The last try may fail only for lack of time, which must not hide what the service answered.
    if (answer === undefined || time >= FAIR_TRY) answer = fault;
    onFault?.(answer, deadline);
    if (clock.now() >= deadline) return failureCause('unhealthy', { within: limit, answer });
    await clock.sleep(PROBE_INTERVAL, over);
  }
  return undefined;
}
