import { expect, test } from 'vitest';
import { daemon, ETC, LIB, link, notices, runSteps, Scene, writes } from '../../support.js';

const installed = (Install: object, rest = {}) => daemon({ Install, ...rest });
const WANTED = { WantedBy: 'x.target' };

test.for([
  ['Alias is renamed', { Alias: 'b.service' }, { Alias: 'c.service' }, ['+a.service', '+c.service', '-b.service']],
  [
    'WantedBy becomes RequiredBy',
    WANTED,
    { RequiredBy: 'x.target' },
    ['+a.service', '+x.target.requires/a.service', '-x.target.wants/a.service'],
  ],
  ['Also is dropped', { ...WANTED, Also: 'p.service' }, WANTED, ['+a.service', '-y.target.wants/p.service']],
] as const)('the links follow when %s', async ([, before, after, paths]) => {
  const scene = new Scene({ [`${LIB}/p.service`]: '[Install]\nWantedBy=y.target\n' });
  await scene.given({ a: installed(before) });
  expect(writes(await scene.plan({ a: installed(after) }))).toEqual(paths);
});

test('a link that no Install section called for is left alone', async () => {
  const scene = await new Scene({ [`${ETC}/other.target.wants/a.service`]: link(`${ETC}/a.service`) }).given({
    a: installed(WANTED),
  });
  expect(writes(await scene.plan({ a: daemon() }))).toEqual(['+a.service', '-x.target.wants/a.service']);
});

test('enabling through Also a unit that is to be disabled is an error', async () => {
  const plan = await new Scene().plan({
    a: installed({ Also: 'b.service' }),
    b: installed(WANTED, { enabled: false }),
  });
  expect(notices(plan)).toEqual(['error: enabling a.service also enables b.service, which is to be disabled']);
});

test('the Also of a unit that is left alone does not keep another enabled', async () => {
  const scene = await new Scene({ [`${LIB}/p.service`]: '[Install]\nAlso=b.service\n' }).given({
    b: installed(WANTED),
  });
  const plan = await scene.plan({ p: { state: 'unmanaged' }, b: installed(WANTED, { enabled: false }) });
  expect(writes(plan)).toEqual(['-x.target.wants/b.service']);
});

test('a unit of ours that gives way to a mask leaves no link behind', async () => {
  const scene = await new Scene().given({ a: installed(WANTED) });
  const plan = await scene.plan({ a: { masked: true } });
  expect(writes(plan)).toEqual(['+a.service', '-x.target.wants/a.service']);
  expect(runSteps(plan)).toEqual(['stop a.service: it is to be stopped']);
});

test('an alias that another unit holds is an error that names --adopt', async () => {
  const scene = new Scene({ [`${LIB}/p.service`]: '[Unit]\n', [`${ETC}/b.service`]: link(`${LIB}/p.service`) });
  const units = { a: installed({ Alias: 'b.service' }) };
  expect((await scene.plan(units)).diagnostics).toMatchObject([
    { severity: 'error', hint: 'pass --adopt to replace it' },
  ]);
  expect(writes(await scene.plan(units, { adopt: true }))).toEqual(['+a.service', '+b.service']);
});

test('a link for a target that does not exist gets a warning, once', async () => {
  const scene = new Scene({ [`${LIB}/default.target`]: '[Unit]\n', [`${LIB}/multi-user.target`]: '[Unit]\n' });
  const units = {
    a: installed({ WantedBy: 'multiuser.target' }),
    b: installed({ WantedBy: 'multi-user.target own.target' }),
    'own.target': { Unit: { Description: 'Own' } },
  };
  expect((await scene.plan(units)).diagnostics).toMatchObject([
    { severity: 'warning', unit: 'a.service', hint: 'did you mean multi-user.target?' },
  ]);
  expect(notices(await (await scene.given(units)).plan(units))).toEqual([]);
});
