import { expect, test } from 'vitest';
import { Loop } from '../../../reconciler/watch/loop.js';
import { FakeClock } from './support.js';

function start({ takes = 0, again = undefined as number | undefined, random = 0, interval = 60_000 } = {}) {
  const [clock, stop, runs] = [new FakeClock(), new AbortController(), [] as number[]];
  const loop = new Loop(clock, { interval, quiet: 100, random: () => random });
  const work = async () => {
    runs.push(clock.time);
    await clock.sleep(takes);
    return again;
  };
  return { clock, loop, runs, stop, ended: loop.run(work, stop.signal) };
}

test.for([
  ['runs at once, and then at the interval', {}, [0, 60_000, 120_000]],
  ['takes up to a tenth off the interval', { random: 1 }, [0, 54_000, 108_000]],
  ['runs sooner if the work asks', { again: 50_000 }, [0, 50_000, 100_000]],
  ['runs no later if the work asks', { again: 90_000 }, [0, 60_000, 120_000]],
] as const)('it %s', async ([, options, wanted]) => {
  const { clock, runs } = start(options);
  await clock.advance(120_000);
  expect(runs).toEqual(wanted);
});

test('a burst of triggers makes one run, after the last of them', async () => {
  const { clock, loop, runs } = start();
  await clock.advance(1000);
  for (let count = 0; count < 4; count++) {
    loop.trigger();
    await clock.advance(60);
  }
  await clock.advance(10_000);
  expect(runs).toEqual([0, 1300]);
});

test('triggers that never stop do not put the run off for ever', async () => {
  const { clock, loop, runs } = start();
  await clock.advance(1000);
  for (let count = 0; count < 25; count++) {
    loop.trigger();
    await clock.advance(60);
  }
  expect(runs).toEqual([0, 2000]);
});

test('triggers during a run make one more, after it', async () => {
  const { clock, loop, runs } = start({ takes: 5000 });
  for (let count = 0; count < 3; count++) {
    await clock.advance(1000);
    loop.triggerNow();
  }
  await clock.advance(30_000);
  expect(runs).toEqual([0, 5000]);
});

test('an abort lets the run finish, and starts no other', async () => {
  const { clock, loop, runs, stop, ended } = start({ takes: 5000 });
  const endedAt = ended.then(() => clock.time);
  loop.trigger();
  stop.abort();
  await clock.advance(120_000);
  expect([runs, await endedAt]).toEqual([[0], 5000]);
});
