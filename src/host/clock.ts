import { setMaxListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import type { Clock } from '../../reconciler/index.js';

export const systemClock: Clock = { now: () => Date.now(), sleep };

/** Starts at the system's time, and ignores later steps of it, as by NTP after a boot: they would end every timeout. */
export function anchoredClock(): Clock {
  // The first use of `performance` loads it. Were that after `Date.now`, this clock would lag behind the times of files.
  const elapsed = performance.now();
  const origin = Date.now() - elapsed;
  return { now: () => Math.round(origin + performance.now()), sleep };
}

function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  // The probes of any number of units share one signal, and Node warns from the eleventh listener on.
  if (signal) setMaxListeners(Infinity, signal);
  return delay(milliseconds, undefined, { signal }).catch(() => undefined);
}
