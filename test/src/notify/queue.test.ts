import { expect, test } from 'vitest';
import { DeliveryError, DeliveryQueue } from '../../../src/notify/queue.js';

function setUp() {
  const [sent, warnings, waits] = [[] as string[], [] as string[], [] as number[]];
  const queue = new DeliveryQueue(
    'URL 1',
    (message) => warnings.push(message),
    async (time) => void waits.push(time),
  );
  const add = (name: string, faults: Error[] = [], more = {}) =>
    queue.add({
      send: async () => (faults.length > 0 ? Promise.reject(faults.shift()) : void sent.push(name)),
      ...more,
    });
  return { queue, add, sent, warnings, waits };
}

test('a fault that may pass is tried again in order, after the time that the receiver asks for', async () => {
  const { queue, add, sent, waits, warnings } = setUp();
  add('first', [new DeliveryError('it answered 429', true, 30_000), new Error('reset')]);
  add('refused', [new DeliveryError('it answered 400', false)]);
  add('last');
  await queue.close(600_000);
  expect([sent, waits, warnings.length]).toEqual([['first', 'last'], [30_000, 2000], 2]);
});

test('a dead receiver is given up, and its queue is bounded', async () => {
  const { queue, add, sent } = setUp();
  const lost: string[] = [];
  add('dead', Array(50).fill(new Error('refused')), { onLost: () => lost.push('dead') });
  await queue.close(600_000);
  for (let count = 0; count < 150; count += 1) add(String(count));
  await queue.close(600_000);
  expect([lost, sent.length, sent.at(1), sent.at(-1)]).toEqual([['dead'], 101, '50', '149']);
});

test("a commit's later mark takes the place of one that has not arrived", async () => {
  const { queue, add, sent } = setUp();
  add('pending', [new Error('down')], { key: 'commit' });
  add('success', [], { key: 'commit' });
  await queue.close(600_000);
  expect(sent).toEqual(['success']);
});
