import { expect, test } from 'vitest';
import { daemon, ETC, LIB, link, notices, runSteps, Scene } from '../support.js';

const RELOADS = { ExecReload: '/bin/reload' };
const NICER = { Nice: 5 };

test.for([
  ['spelling', { Service: { PrivateTmp: 'true' } }, { Service: { PrivateTmp: 'yes' } }, []],
  ['a time in other units', { Service: { WatchdogSec: 60 } }, { Service: { WatchdogSec: '1min' } }, []],
  ['the order of keys', { Service: { Nice: 1, User: 'a' } }, { Service: { User: 'a', Nice: 1 } }, []],
  ['a setting that moved to a drop-in', { Service: NICER }, { dropins: { n: { Service: NICER } } }, []],
  ['an X- key', {}, { Service: { 'X-Team': 'a' } }, []],
  ['the Install section', {}, { Install: { WantedBy: 'x.target' } }, []],
  ['what the process gets', {}, { Service: NICER }, ['restart a.service: Nice changed']],
  ['a limit and the user', {}, { Service: { MemoryMax: '1G', User: 'a' } }, ['restart a.service: User changed']],
  ['a limit on a device', { Service: { IOReadIOPSMax: '/a 1' } }, { Service: { IOReadIOPSMax: '/a 2' } }, []],
  [
    'the device of a limit',
    { Service: { IOReadIOPSMax: '/a 1' } },
    { Service: { IOReadIOPSMax: '/b 1' } },
    ['restart a.service: IOReadIOPSMax changed'],
  ],
  [
    'the order of commands',
    { Service: { ExecStartPre: ['/a', '/b'] } },
    { Service: { ExecStartPre: ['/b', '/a'] } },
    ['restart a.service: ExecStartPre changed'],
  ],
  [
    'a limit, with on_change: restart',
    {},
    { Service: { MemoryMax: '1G' }, on_change: 'restart' },
    ['restart a.service: MemoryMax changed'],
  ],
  [
    'a service that can reload',
    { Service: RELOADS },
    { Service: { ...RELOADS, ...NICER }, on_change: 'reload' },
    ['reload a.service: Nice changed'],
  ],
  [
    'a service that cannot reload',
    {},
    { Service: NICER, on_change: 'reload' },
    ['restart a.service: Nice changed, and it cannot reload'],
  ],
  [
    'the type, with on_change: reload',
    { Service: RELOADS },
    { Service: { ...RELOADS, Type: 'exec' }, on_change: 'reload' },
    ['restart a.service: Type changed'],
  ],
  ['an unmanaged service that runs', {}, { Service: NICER, state: 'unmanaged' }, ['restart a.service: Nice changed']],
  [
    'a service that is to be stopped',
    {},
    { Service: NICER, state: 'stopped' },
    ['stop a.service: it is to be stopped'],
  ],
] as const)('a change to %s', async ([, before, after, steps]) => {
  const scene = await new Scene().given({ a: daemon(before) });
  expect(runSteps(await scene.plan({ a: daemon(after) }))).toEqual(steps);
});

test.for([
  ['on_change: manual', { on_change: 'manual' }, 'Nice changed'],
  ['RefuseManualStop', { Unit: { RefuseManualStop: true } }, 'Nice changed, and it refuses to be restarted by hand'],
] as const)('%s leaves the restart pending', async ([, keys, why]) => {
  const scene = await new Scene().given({ a: daemon(keys) });
  const plan = await scene.plan({ a: daemon({ ...keys, Service: NICER }) });
  expect(runSteps(plan)).toEqual([]);
  expect(notices(plan)).toEqual([`note: a restart of a.service is pending: ${why}`]);
});

test('a masked service that still runs is not restarted, as it could not start again', async () => {
  const scene = new Scene({
    [`${LIB}/a.service`]: '[Service]\nExecStart=/a\n',
    [`${ETC}/a.service`]: link('/dev/null'),
  });
  const plan = await scene.run('a.service').plan({ a: { dropins: { n: { Service: NICER } } } });
  expect(runSteps(plan)).toEqual([]);
  expect(notices(plan)).toEqual(['note: a restart of a.service is pending: Nice changed, and it is masked']);
});

test.for([
  ['waiting', {}, [], 'a.timer: if the new schedule is overdue'],
  ['elapsed', {}, ['restart a.timer: OnCalendar changed, and it has no next run'], 'if the new schedule is overdue'],
  ['elapsed', { OnBootSec: 1 }, [], 'a restart would run its job'],
] as const)('a new schedule for a timer that is %s, with %o', async ([sub, more, steps, note]) => {
  const timer = (OnCalendar: string) => ({
    a: daemon(),
    'a.timer': { Timer: { OnCalendar, ...more }, state: 'started' },
  });
  const plan = await (await new Scene().given(timer('daily'))).run('a.timer', { sub }).plan(timer('weekly'));
  expect(runSteps(plan)).toEqual(steps);
  expect(notices(plan)).toEqual([expect.stringContaining(note)]);
});

test.for([
  ['a.automount', (DirectoryMode: string) => ({ Automount: { Where: '/a', DirectoryMode } })],
  ['a.swap', (Priority: string) => ({ Swap: { What: '/a', Priority } })],
] as const)('a change to %s waits for on_change: restart', async ([name, sections]) => {
  const scene = await new Scene().given({ [name]: { ...sections('700'), state: 'started' } });
  const waiting = await scene.plan({ [name]: { ...sections('755'), state: 'started' } });
  expect(runSteps(waiting)).toEqual([]);
  expect(waiting.diagnostics).toMatchObject([{ code: 'pending', unit: name }]);
  const allowed = await scene.plan({ [name]: { ...sections('755'), state: 'started', on_change: 'restart' } });
  expect(runSteps(allowed)).toEqual([expect.stringContaining(`restart ${name}`)]);
});

test.for(['a.target', 'a.slice'])('%s is never stopped or restarted', async (name) => {
  const unit = (Description: string, state: string) => ({
    [name]: { Unit: { Description }, state, on_change: 'restart' },
  });
  const scene = await new Scene().given(unit('one', 'started'));
  expect(runSteps(await scene.plan(unit('two', 'started')))).toEqual([]);
  expect(runSteps(await scene.plan(unit('two', 'stopped')))).toEqual([]);
  expect(runSteps(await scene.plan({}, { prune: true }))).toEqual([]);
});

test('a job that is wanted anew is not run again while a restart is pending', async () => {
  const units = {
    a: daemon({ Unit: { Wants: 'job.service' }, Service: NICER, on_change: 'manual' }),
    job: { Service: { Type: 'oneshot', ExecStart: '/job' } },
  };
  const scene = await new Scene().given(units);
  scene.state.units['a.service'].startedWith = { settings: { 'Service.ExecStart': ['/bin/daemon'] }, private: false };
  const plan = await scene.plan(units);
  expect(plan.steps).toEqual([]);
  expect(plan.diagnostics).toMatchObject([{ code: 'pending', unit: 'a.service' }]);
});

test.for([
  ['unmanaged', {}, 'stop a.service: Type changed, and it is a job now'],
  ['started', {}, 'restart a.service: Type changed'],
  ['unmanaged', { Requires: 'a.service' }, 'restart a.service: Type changed; b.service restarts with it'],
] as const)('a daemon that becomes a job, %s, is run only if it is asked for: %o', async ([state, Unit, step]) => {
  const b = daemon({ Unit });
  const scene = await new Scene().given({ a: daemon(), b });
  expect(runSteps(await scene.plan({ a: daemon({ Service: { Type: 'oneshot' }, state }), b }))).toEqual([step]);
});

test('a new instance counts as added, and a known one that is down as changed', async () => {
  const scene = await new Scene().given({ 'w@': daemon({ instances: [1] }) });
  scene.units.delete('w@1.service');
  expect((await scene.plan({ 'w@': daemon({ instances: [1, 2] }) })).changes).toMatchObject([
    { unit: 'w@1.service', action: 'change' },
    { unit: 'w@2.service', action: 'add' },
  ]);
});
