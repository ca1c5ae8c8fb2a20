import { expect, test } from 'vitest';
import { treeOf } from '../support.js';
import type { Attempt } from '../../../reconciler/apply/attempt.js';
import { Deadlines } from '../../../reconciler/apply/deadlines.js';
import { DEFAULT_POLICY } from '../../../reconciler/model/policy.js';
import { resolveScope } from '../../../src/operations/session/scopes.js';

const MINUTE = 60_000;
const ACTIVATING = { active: 'activating', sub: 'start', hasJob: true };
const QUEUED = { active: 'inactive', sub: 'dead', hasJob: true };

/** Units with these settings under the default --timeout of 5 minutes, on a clock that `look` sets. */
function watch(units: string[], settings = {}) {
  let now = 0;
  const tree = Object.assign(treeOf({}), {
    fragment: () => '/unit',
    settings: () => ({ 'Service.ExecStart': ['/bin/app'], ...settings }),
  });
  const failed = new Map();
  const attempt = {
    host: { clock: { now: () => now } },
    policy: DEFAULT_POLICY,
    plan: { context: { after: tree, policy: {} } },
    failed,
  };
  const deadlines = new Deadlines(attempt as unknown as Attempt, units);
  return (minutes: number, statuses: object) => {
    now = minutes * MINUTE;
    for (const unit of Object.keys(statuses)) deadlines.check(unit, new Map(Object.entries(statuses)));
    return Object.fromEntries([...failed].map(([unit, { text }]) => [unit, text]));
  };
}

test('units that start one after another get the whole timeout each', () => {
  const look = watch(['a.service', 'b.service', 'c.service']);
  expect(look(0, { 'a.service': ACTIVATING, 'b.service': QUEUED, 'c.service': QUEUED })).toEqual({});
  expect(look(4, { 'b.service': ACTIVATING, 'c.service': QUEUED })).toEqual({});
  expect(look(7, { 'b.service': ACTIVATING, 'c.service': QUEUED })).toEqual({});
  expect(look(8, { 'c.service': ACTIVATING })).toEqual({});
  expect(look(12, { 'c.service': ACTIVATING })).toEqual({});
  expect(look(14, { 'c.service': ACTIVATING })).toEqual({ 'c.service': 'was still activating after 5min' });
});

test('a unit that never gets its turn fails too', () => {
  expect(watch(['a.service'])(6, { 'a.service': QUEUED })).toEqual({ 'a.service': 'was still inactive after 5min' });
});

test.for(['1h', 'infinity', '0'])('TimeoutStartSec=%s outlasts --timeout', (value) => {
  expect(watch(['a.service'], { 'Service.TimeoutStartSec': [value] })(59, { 'a.service': ACTIVATING })).toEqual({});
});

test('an overdue oneshot is told what to change', () => {
  const failed = watch(['a.service'], { 'Service.Type': ['oneshot'] })(6, { 'a.service': ACTIVATING });
  expect(failed['a.service']).toContain('set its Type to simple');
});

test.for([
  [1, 5000],
  [30_000, 30_000],
  [5 * MINUTE, 90_000],
])('a --timeout of %i ms gives systemctl %i ms to answer', async ([timeout, timeoutMs]) => {
  const job = { desired: { project: 'shop' }, policy: { ...DEFAULT_POLICY, timeout } };
  expect(await resolveScope(job, 'system')).toMatchObject({ timeoutMs });
});
