import { expect, test } from 'vitest';
import { calls, daemon, notices, runSteps, Scene } from '../support.js';

const on = (Unit: object, Nice = 0) => daemon({ Unit, Service: { Nice } });
const job = (Unit = {}, state = 'started') => ({ Unit, Service: { Type: 'oneshot', ExecStart: '/job' }, state });
const AFTER_JOB = { After: 'job.service' };

/** Plans a new `Nice=` for the running services, given by their `[Unit]` sections, along with some new units. */
async function deploy(running: Record<string, object>, added: object) {
  const units = (Nice: number) =>
    Object.fromEntries(Object.entries(running).map(([name, Unit]) => [name, on(Unit, Nice)]));
  return (await new Scene().given(units(1))).plan({ ...units(2), ...added });
}

test.for([
  ['a job runs first', { app: AFTER_JOB }, { job: job() }, ['start job', 'restart app']],
  ['so does one with Before=', { app: {} }, { job: job({ Before: 'app.service' }) }, ['start job', 'restart app']],
  [
    'a job that it pulls in is left to systemd',
    { app: { ...AFTER_JOB, Wants: 'job.service' } },
    { job: job() },
    ['restart app', 'start'],
  ],
  [
    'a job that comes after it runs last',
    { app: {} },
    { job: job({ After: 'app.service' }) },
    ['restart app', 'start job'],
  ],
  [
    'a job runs between two restarts',
    { db: {}, app: AFTER_JOB },
    { job: job({ After: 'db.service' }) },
    ['stop app', 'restart db', 'start job app'],
  ],
  [
    'a job that a new service pulls in runs once',
    { app: AFTER_JOB },
    { job: job(), worker: on({ ...AFTER_JOB, Wants: 'job.service' }) },
    ['stop app', 'start worker app'],
  ],
  [
    'a service is waited for, down the line',
    { proxy: { After: 'app.service' }, app: { After: 'db.service' } },
    { db: on({}) },
    ['stop app proxy', 'start db app proxy'],
  ],
  [
    'but not where a follower refuses to be stopped',
    { app: { After: 'db.service' }, audit: { PartOf: 'app.service', RefuseManualStop: true } },
    { db: on({}) },
    ['restart app', 'start db'],
  ],
] as const)('a restart keeps its place among the starts: %s', async ([, running, added, expected]) => {
  expect(calls(await deploy(running, added)).map((call) => call.replaceAll('.service', ''))).toEqual(expected);
});

test('a unit that is stopped to wait says for what', async () => {
  expect(runSteps(await deploy({ app: { After: 'db.service' } }, { db: on({}) }))).toEqual([
    'stop app.service: it starts after db.service',
    'start db.service: new',
    'start app.service: Nice changed',
  ]);
});

test('the plan says when a job may run twice', async () => {
  const wants = { Wants: 'job.service' };
  expect(notices(await deploy({ a: wants }, { job: job() }))).toEqual([]);
  expect(notices(await deploy({ a: wants, b: wants }, { job: job() }))).toEqual([
    'note: job.service may run more than once, as both a.service and b.service pull it in',
  ]);
});
