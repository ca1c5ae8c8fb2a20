import { expect, test } from 'vitest';
import { DEFAULT_POLICY, emptyDesired, emptyResult, suspensionNotice } from '../../../reconciler/index.js';
import { Prefetcher } from '../../../reconciler/watch/prefetcher.js';

test('a download goes on through a pass that meets a suspension, and ends once nothing needs it', async () => {
  const source = { scope: 'system', entry: '/opt/a', call: { kind: 'fetch', shown: 'http://127.0.0.1/a' } };
  const waiting = { ...emptyResult('unchanged'), missing: [source] };
  const suspended = emptyResult('unchanged', [suspensionNotice({ by: 'suspend', since: '2026-01-01T00:00:00Z' })]);
  const results = [waiting, suspended, waiting, emptyResult('applied')];
  const fetches: AbortSignal[] = [];
  const prefetcher = new Prefetcher({
    apply: async () => results.shift(),
    prefetch: (_desired, _policy, _source, signal) => {
      fetches.push(signal);
      return new Promise((resolve) => signal.addEventListener('abort', () => resolve([])));
    },
    clock: { sleep: async () => {} },
    wake: () => {},
  });
  const cancelledAfterPass = async () => {
    await prefetcher.apply(emptyDesired('default'), DEFAULT_POLICY, false);
    return fetches.map(({ aborted }) => aborted);
  };
  for (const pass of ['first', 'suspended', 'resumed']) expect(await cancelledAfterPass(), pass).toEqual([false]);
  expect(await cancelledAfterPass()).toEqual([true]);
});
