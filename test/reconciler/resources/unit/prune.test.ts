import { expect, test } from 'vitest';
import { daemon, LIB, notices, runSteps, Scene, writes } from '../../support.js';

const PRUNE = { prune: true };
const SLICE = { Slice: { TasksMax: 9 } };

test('an entry that loses its definition, with no package behind it, is stopped when its file goes', async () => {
  const scene = await new Scene().given({ a: daemon() });
  expect(notices(await scene.plan({ a: { state: 'unmanaged' } }))).toEqual([
    'note: a.service is no longer in the manifests',
  ]);
  const plan = await scene.plan({ a: { state: 'unmanaged' } }, PRUNE);
  expect(writes(plan)).toEqual(['-a.service']);
  expect(runSteps(plan)).toEqual(['stop a.service: it left the manifests']);
});

test('pruning a file that hid a packaged one brings the packaged service back', async () => {
  const scene = await new Scene({ [`${LIB}/a.service`]: '[Service]\nExecStart=/theirs\n' }).given({ a: daemon() });
  expect(runSteps(await scene.plan({}, PRUNE))).toEqual(['restart a.service: ExecStart changed']);
});

test('a pruned template stops every instance but one with a file of its own', async () => {
  const own = { 'w@own': daemon({ Install: { WantedBy: 'x.target' } }) };
  const scene = await new Scene().given({ 'w@': daemon({ instances: [1] }), ...own });
  const plan = await scene.run('w@by-hand.service').plan(own, PRUNE);
  expect(plan.steps.filter(({ action }) => action === 'stop').map(({ unit }) => unit)).toEqual([
    'w@1.service',
    'w@by-hand.service',
  ]);
  expect(writes(plan)).toEqual(['-w@.service']);
});

test.for([
  ['a service', 'a.slice', { s: daemon({ Service: { Slice: 'a.slice' } }) }, 's.service'],
  ['a service in a slice below', 'a.slice', { s: daemon({ Service: { Slice: 'a-b.slice' } }) }, 's.service'],
  ['the instances of a template', 'system-w.slice', { 'w@': daemon({ instances: [1] }) }, 'w@1.service'],
] as const)('a slice that holds %s is not pruned', async ([, slice, units, member]) => {
  const scene = await new Scene().given({ [slice]: SLICE, ...units });
  const plan = await scene.plan(units, PRUNE);
  expect(plan.steps).toEqual([]);
  expect(notices(plan)).toEqual([`note: the removal of ${slice} is pending: it holds ${member}`]);
});

test.for([
  ['auto', ['+s.service', '-a.slice']],
  ['manual', ['+s.service']],
] as const)('a slice goes once its service has moved out, with on_change: %s', async ([on_change, paths]) => {
  const scene = await new Scene().given({ 'a.slice': SLICE, s: daemon({ Service: { Slice: 'a.slice' } }) });
  expect(writes(await scene.plan({ s: daemon({ on_change }) }, PRUNE))).toEqual(paths);
});

test('a narrowed run prunes only what it names', async () => {
  const scene = await new Scene().given({ a: daemon(), b: daemon(), 'w@': daemon({ instances: [1, 2] }) });
  const plan = await scene.plan(
    { 'w@': daemon({ instances: [1] }) },
    { prune: true, only: ['a.service', 'w@1.service'] },
  );
  expect(runSteps(plan)).toEqual(['stop a.service: it left the manifests']);
  expect(plan.context.target.inventory.units['w@.service'].instances).toEqual(['1', '2']);
});
