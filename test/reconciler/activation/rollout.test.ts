import { describe, expect, test } from 'vitest';
import { CRASH, hostWith, service, summary } from '../apply/support.js';
import { daemon, notices, Scene } from '../support.js';

const pool = (version: number, more = {}) =>
  daemon({ Service: { Nice: version }, instances: [1, 2, 3], rollout: { batch: 1 }, ...more });
const planOf = async (before: object, after: object) => (await new Scene().given(before)).plan(after);
const stagesOf = ({ steps }) =>
  steps
    .filter(({ stage }) => stage > 1)
    .map(({ stage, action, unit }) => `${stage} ${action} ${unit.replace('.service', '')}`);

test('the stages are: what comes first, new instances, batches, all else, and those that left', async () => {
  const units = (version: number, instances: number[]) => ({
    'web@': pool(version, { instances, Unit: { After: 'db.service' }, rollout: { batch: 2, pause: '10s' } }),
    db: daemon({ Service: { Nice: version } }),
    proxy: daemon({ Service: { Nice: version } }),
  });
  const plan = await planOf(units(1, [1, 2, 3, 4]), units(2, [2, 3, 4, 5]));

  expect(stagesOf(plan)).toEqual([
    ...['2 restart db', '3 start web@5', '4 restart web@2', '4 restart web@3', '5 restart web@4'],
    ...['6 restart proxy', '7 stop web@1'],
  ]);
  expect([...new Set(plan.steps.map(({ stageTitle }) => stageTitle))]).toEqual([
    'the preparations',
    'what web@.service is ordered after',
    'instances of web@.service that are new or down',
    'batch 1 of 2 of web@.service',
    'batch 2 of 2 of web@.service, after a pause of 10s',
    'the other units, after a pause of 10s',
    'the instances that left, after a pause of 10s',
  ]);
});

test.for([
  ['1%', [1, 1, 1]],
  ['66%', [1, 1, 1]],
  ['67%', [2, 1]],
  [9, [3]],
])('a batch of %s splits three instances into %j', async ([batch, sizes]) => {
  const { steps } = await planOf({ 'web@': pool(1) }, { 'web@': pool(2, { rollout: { batch } }) });
  const stages = steps.filter(({ action }) => action === 'restart').map(({ stage }) => stage);
  expect([...new Set(stages)].map((stage) => stages.filter((other) => other === stage).length)).toEqual(sizes);
});

test('a pool that is ordered after another goes after all of it, whatever the order of the entries', async () => {
  const units = (version: number) => ({
    'web@': pool(version, { instances: [1, 2], Unit: { After: 'api@1.service' } }),
    'api@': pool(version, { instances: [1, 2] }),
  });
  expect(stagesOf(await planOf(units(1), units(2)))).toEqual([
    '2 restart api@1',
    '3 restart api@2',
    '4 restart web@1',
    '5 restart web@2',
  ]);
});

test('a plan in which no pool has work has no stages, and adding a rollout changes nothing', async () => {
  const other = (version: number) => daemon({ Service: { Nice: version } });
  const { steps } = await planOf(
    { 'web@': pool(1, { rollout: undefined }), other: other(1) },
    { 'web@': pool(1), other: other(2) },
  );
  expect(summary(steps)).toEqual(['write other.service', 'daemon-reload', 'restart other.service']);
  expect(steps.filter((step) => 'stage' in step)).toEqual([]);
});

test.for([
  ['no rollout', { rollout: undefined }, {}, 'note: all 3 running instances of web@.service restart at once'],
  [
    'one instance',
    { instances: [1] },
    {},
    'warning: web@.service has one running instance, so nothing serves while that restarts',
  ],
  [
    'one batch',
    { rollout: { batch: '100%' } },
    {},
    'warning: one batch holds all running instances of web@.service, so nothing serves while they restart',
  ],
  [
    'a proxy that requires them',
    {},
    { proxy: daemon({ Unit: { Requires: 'web@1.service web@2.service' } }) },
    'warning: proxy.service restarts with each instance that it depends on, in spite of the rollout',
  ],
  [
    'one instance behind its socket',
    { instances: [1] },
    { 'web@1.socket': { Socket: { ListenStream: 80 }, state: 'started' } },
    undefined,
  ],
  ['one instance without a rollout', { instances: [1], rollout: undefined }, {}, undefined],
] as const)('the plan says when all is down at once: %s', async ([, more, others, said]) => {
  const plan = await planOf({ 'web@': pool(1, more), ...others }, { 'web@': pool(2, more), ...others });
  expect(notices(plan)).toEqual(said ? [said] : []);
});

describe('while it is carried out', () => {
  const site = (program: string, more = {}, others = {}) => ({
    units: { 'web@': service(program, { instances: [1, 2, 3], rollout: { pause: '1min' }, ...more }), ...others },
  });

  test('there is a pause between batches, and none after the last', async () => {
    const host = await hostWith(site('/bin/v1'));
    await host.apply(site('/bin/v2'));
    expect(Math.round(host.elapsed / 1000)).toBe(3 * 2 + 2 * 60);
  });

  test.for([30_000, 63_000])('an instance that crashes %i ms in, after its own gate, ends it', async (time) => {
    const host = await hostWith(site('/bin/v1'));
    host.at(time, () => host.crash('web@1.service'));

    const { outcome, failures } = await host.apply(site('/bin/v2'));

    expect([outcome, failures.map(({ unit }) => unit)]).toEqual(['rolled-back', ['web@1.service']]);
    expect(host.launches.filter((launch) => launch.startsWith('web@3'))).toEqual([]);
    expect(host.elapsed).toBeLessThan(time + 10_000);
  });

  test('a new instance that fails keeps the old one, although nothing of it has changed', async () => {
    const host = await hostWith(site('/bin/v1', { instances: [1] }));
    host.at(500, () => host.crash('web@2.service'));

    const { outcome } = await host.apply(site('/bin/v1', { instances: [2] }));

    expect([outcome, host.manager.isRunning('web@1.service')]).toEqual(['rolled-back', true]);
    expect(host.calls).not.toContain('stop web@1.service');
  });

  test('a rollback on which the old version fails too leaves the instances that serve alone', async () => {
    const host = await hostWith(site('/bin/v1'));
    const { launch } = host.manager;
    host.manager.launch = (unit) => (unit === 'web@3.service' ? host.crash(unit) : launch(unit));

    const { outcome, rollback } = await host.apply(site('/bin/v2'));

    expect([outcome, host.launches]).toEqual(['failed', ['web@1.service /bin/v2', 'web@2.service /bin/v2']]);
    expect(summary(rollback.steps)).toEqual(['write web@.service', 'daemon-reload', 'start web@3.service']);
  });

  test('a signal in a pause starts again what was stopped only for the change', async () => {
    const client = (Unit = {}) => service('/bin/client', { Unit });
    const host = await hostWith(site('/bin/v1', {}, { old: service(), client: client({ Requires: 'old.service' }) }));
    const stop = new AbortController();
    host.at(30_000, () => stop.abort());

    const { outcome, left } = await host.apply(site('/bin/v2', {}, { client: client() }), {
      prune: true,
      signal: stop.signal,
    });

    expect([outcome, host.manager.isRunning('client.service')]).toEqual(['interrupted', true]);
    expect(summary(left)).toEqual(['restart web@2.service', 'restart web@3.service']);
  });

  test('a unit that gives its port to a new instance gets it back only once that has stopped', async () => {
    const host = await hostWith({ units: { old: service() } });

    await host.apply(site('/bin/v1', { instances: [1] }, { broken: service(CRASH) }), { prune: true });

    expect(host.calls.filter((call) => /^(start|stop)/.test(call)).slice(-2)).toEqual([
      'stop web@1.service',
      'start old.service',
    ]);
  });
});
