import { expect, test } from 'vitest';
import { daemon, LIB, notices, Scene } from '../../support.js';

const a = (Unit: object, rest = {}) => ({ a: daemon({ Unit, ...rest }) });
const STOPPED = { b: daemon({ state: 'stopped' }) };
const PULLS = 'a.service is started and pulls in b.service, which is to be stopped';

test.for([
  [{ ...a({ Requires: 'b.service' }), ...STOPPED }, PULLS],
  [
    { ...a({ Wants: 'c.service' }), c: daemon({ Unit: { BindsTo: 'b.service' }, state: 'unmanaged' }), ...STOPPED },
    PULLS,
  ],
  [{ ...a({}), b: daemon({ Install: { RequiredBy: 'a.service' }, state: 'stopped' }) }, PULLS],
  [
    { ...a({ Requisite: 'b.service' }), ...STOPPED },
    'a.service is started and needs b.service to run, which is to be stopped',
  ],
  [
    { ...a({ Requires: 'p.service' }), p: { masked: true } },
    'a.service is started and requires p.service, which is masked',
  ],
  [
    {
      ...a({ RequiresMountsFor: '/srv/my-data/a' }),
      'srv-my\\x2ddata.mount': { Mount: { What: '/dev/a', Where: '/srv/my-data' }, state: 'stopped' },
    },
    'a.service is started and pulls in srv-my\\x2ddata.mount, which is to be stopped',
  ],
  [
    { 'p.timer': { Timer: { OnCalendar: 'daily' }, state: 'started' }, p: { masked: true } },
    'p.timer is started and triggers p.service, which is masked',
  ],
  [a({ Requires: 'gone.service' }), 'a.service is started and requires gone.service, which is not installed'],
  [{ ...a({ Conflicts: 'b.service' }), b: daemon() }, 'a.service conflicts with b.service, and both are started'],
  [
    { ...a({ After: 'b.service', Before: 'b.service' }), b: daemon() },
    'ordering cycle: a.service starts after b.service starts after a.service',
  ],
] as const)('manifests that cannot converge are refused: %$', async ([units, message]) => {
  const plan = await new Scene({ [`${LIB}/p.service`]: '[Unit]\n' }).plan(units);
  expect(notices(plan)).toEqual([`error: ${message}`]);
  expect(plan.diagnostics[0].place).toBeDefined();
  expect(plan.steps).toEqual([]);
});

test('pruning a unit that a started one still requires is refused', async () => {
  const scene = await new Scene().given({ ...a({ Requires: 'b.service' }), b: daemon() });
  expect(notices(await scene.plan(a({ Requires: 'b.service' }), { prune: true }))).toEqual([
    'error: a.service is started and requires b.service, which is to be removed',
  ]);
});

test('a restart that would start a stopped unit is refused', async () => {
  const units = (Nice: number) => ({
    ...a({ Wants: 'b.service' }, { Service: { Nice }, state: 'unmanaged' }),
    ...STOPPED,
  });
  const scene = (await new Scene().given(units(1))).run('a.service');
  expect(notices(await scene.plan(units(2)))).toEqual([
    'error: a restart of a.service would start b.service, which is to be stopped',
  ]);
});

test('a start that would stop a started unit is refused', async () => {
  const rival = { c: daemon({ Unit: { Conflicts: 'b.service' }, state: 'unmanaged' }), b: daemon() };
  const scene = await new Scene().given(rival);
  expect(notices(await scene.plan({ ...a({ Wants: 'c.service' }), ...rival }))).toEqual([
    'error: a start of a.service would stop b.service, which is to be started',
  ]);
});

test('a started timer whose job is to be stopped gets a warning', async () => {
  const timer = { 'b.timer': { Timer: { OnCalendar: 'daily' }, state: 'started' } };
  expect(notices(await new Scene().plan({ ...timer, ...STOPPED }))).toEqual([
    'warning: b.timer starts b.service, and any apply that finds it running stops it',
  ]);
});

test('drop-ins for a unit that is not installed get a note', async () => {
  const entry = { dropins: { n: { Service: { Nice: 1 } } } };
  const scene = new Scene({ [`${LIB}/p.service`]: '[Unit]\n' });
  expect(notices(await scene.plan({ p: entry, 'p-': entry, q: entry }))).toEqual([
    'note: q.service is not installed on this host, so its drop-ins do nothing',
  ]);
});

test.for([
  ['oneshot', ['/base', '/more']],
  ['exec', ['/more']],
] as const)('a drop-in on an instance of a new %s template is right at once', async ([Type, commands]) => {
  const units = {
    'j@': { Service: { Type, ExecStart: '/base' } },
    'j@1': { dropins: { more: { Service: { ExecStart: '/more' } } } },
  };
  const scene = await new Scene().given(units);
  expect(scene.tree.settings('j@1.service')['Service.ExecStart']).toEqual(commands);
  expect((await scene.plan(units)).steps).toEqual([]);
});
