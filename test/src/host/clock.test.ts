import { expect, onTestFinished, test, vi } from 'vitest';
import { anchoredClock } from '../../../src/host/clock.js';
import { probe } from '../../../src/host/probe.js';

const DAY = 86_400_000;

test("an apply's clock does not follow a step of the system's time", () => {
  const [clock, stepped] = [anchoredClock(), Date.now() + 2 * DAY];
  const now = vi.spyOn(Date, 'now').mockReturnValue(stepped);
  onTestFinished(() => now.mockRestore());
  expect(clock.now()).toBeLessThan(stepped - DAY);
  expect(anchoredClock().now()).toBeGreaterThanOrEqual(stepped);
});

test("an apply's clock does not lag by the time that its first reading takes", () => {
  let time = 1000;
  vi.spyOn(Date, 'now').mockImplementation(() => time);
  vi.spyOn(performance, 'now')
    .mockImplementationOnce(() => (time += 50) - 1000)
    .mockImplementation(() => time - 1000);
  expect(anchoredClock().now()).toBe(time);
});

test.for([
  ['sleeps', (signal: AbortSignal) => anchoredClock().sleep(1, signal)],
  ['probes', (signal: AbortSignal) => probe({ exec: ['/bin/true'] }, 20_000, signal)],
] as const)('a dozen %s on one signal draw no warning from Node', async ([, wait]) => {
  const warn = vi.spyOn(process, 'emitWarning');
  onTestFinished(() => warn.mockRestore());
  const { signal } = new AbortController();
  await Promise.all(Array.from({ length: 12 }, () => wait(signal)));
  expect(warn).not.toHaveBeenCalled();
});
