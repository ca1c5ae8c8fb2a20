import { expect, test } from 'vitest';
import { checkApproval } from '../../../src/operations/request/approval.js';
import { app, planBetween } from './support.js';

const base = { units: { a: app('v1'), b: app('v1') } };

test('the order of entries and of keys is no difference', async () => {
  const reviewed = await planBetween(base, { units: { a: app('v2'), b: app('v2') } });
  const now = await planBetween(base, { units: { b: app('v2'), a: app('v2') } });
  const steps = now.steps.map((step) => Object.fromEntries(Object.entries(step).reverse()));
  expect(checkApproval(JSON.parse(JSON.stringify(reviewed)), { ...now, steps })).toEqual([]);
});

test('a stale plan says what differs', async () => {
  const reviewed = await planBetween(base, { units: { a: app('v2'), b: app('v1') } });
  const now = await planBetween(base, { units: { a: app('v1'), b: app('v1', { Restart: 'always' }) } });
  expect(checkApproval(reviewed, now)[0].detail).toEqual([
    'not reviewed: write b.service (Restart changed)',
    'the change to b.service is not as reviewed',
    'no longer planned: write a.service (ExecStart changed)',
    'no longer planned: restart a.service (ExecStart changed)',
    'the change to a.service is not as reviewed',
  ]);
});

test("under one scope's lock, the other scopes and lingering do not count", () => {
  const start = { action: 'start', scope: 'user:bob', unit: 'a.service', reason: 'new' };
  const reviewed = { changes: [], steps: [{ ...start, action: 'linger' }, start, { ...start, scope: 'system' }] };
  expect(checkApproval(reviewed, { changes: [], steps: [start] }, 'user:bob')).toEqual([]);
  expect(checkApproval(reviewed, { changes: [], steps: [start] })).toHaveLength(1);
});
