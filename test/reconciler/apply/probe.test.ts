import { expect, test } from 'vitest';
import { probeUntilPassed } from '../../../reconciler/apply/probe.js';
import type { Host } from '../../../reconciler/ports.js';

/** A service that takes 700 ms to answer each try with status 500. */
function sickService(onSleep = () => {}) {
  const seen = { now: 0, tries: 0 };
  const probe = async (_health: object, time: number) => {
    seen.tries += 1;
    seen.now += Math.min(time, 700);
    return time < 700 ? 'no answer' : 'HTTP status 500';
  };
  const sleep = async (time: number) => {
    seen.now += time;
    onSleep();
  };
  return { seen, host: { clock: { now: () => seen.now, sleep }, writer: { probe } } as unknown as Host };
}

test('a last try that is cut short does not hide what the service answered', async () => {
  const cause = await probeUntilPassed(sickService().host, { timeout: 2000 }, new AbortController().signal);
  expect(cause?.text).toBe('did not pass its health check within 2s: HTTP status 500');
});

test('no try begins once the gate is over', async () => {
  const over = new AbortController();
  const { host, seen } = sickService(() => over.abort());
  expect([await probeUntilPassed(host, {}, over.signal), seen.tries]).toEqual([undefined, 1]);
});
