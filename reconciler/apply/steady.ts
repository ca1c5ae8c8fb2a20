import { hasCrashed, isIdle, type Statuses } from '../unit/status.js';
import { type Attempt, hasFatalFailure } from './attempt.js';

const POLL_INTERVAL = 250;

/** Marks as failed each unit that passed an earlier gate, and has crashed since. One that ended cleanly is let go. */
export function checkSteady({ steady, failed }: Attempt, statuses: Statuses): void {
  for (const [unit, invocation] of steady) {
    const status = statuses.get(unit);
    const isRestarted = invocation !== undefined && (status?.invocation ?? invocation) !== invocation;
    if (hasCrashed(status) || isRestarted) failed.set(unit, failed.get(unit));
    if (failed.has(unit) || isIdle(status)) steady.delete(unit);
  }
}

/** Waits between two stages, and goes on watching the earlier ones. Returns false if a signal or a failure ends it. */
export async function runPause(attempt: Attempt, milliseconds: number): Promise<boolean> {
  const { host, signal, onProgress } = attempt;
  const end = host.clock.now() + milliseconds;
  for (let timeLeft = milliseconds; timeLeft > 0; timeLeft = end - host.clock.now()) {
    if (signal?.aborted) return false;
    onProgress?.({ kind: 'pause', length: milliseconds, timeLeft });
    await host.clock.sleep(Math.min(POLL_INTERVAL, timeLeft), signal);
    if (attempt.steady.size > 0) checkSteady(attempt, await host.reader.listUnits());
    if (hasFatalFailure(attempt)) return false;
  }
  return true;
}
