import { expect, test } from 'vitest';
import { CRASH, FaultyHost, hostWith, service, summary, task } from './support.js';

const PROBED = { health: { http: 'http://127.0.0.1:1/up', timeout: '5s' } };

test('units settle side by side, each for its own time', async () => {
  const host = await hostWith({
    units: { a: service(), b: service(), c: service('/bin/c', { health: { settle: '5s' } }) },
  });
  expect(host.elapsed).toBe(5000);
});

test.for([
  [1900, 'rolled-back'],
  [2100, 'applied'],
])('with a crash after %i ms, the change is %s', async ([time, outcome]) => {
  const host = await hostWith({ units: { web: service() } });
  host.at(time, () => host.crash('web.service'));
  expect((await host.apply({ units: { web: service('/bin/v2') } })).outcome).toBe(outcome);
});

test('a service that systemd restarts between two polls has failed', async () => {
  const host = await hostWith({ units: { web: service() } });
  host.at(500, () => host.manager.launch('web.service'));
  const { failures } = await host.apply({ units: { web: service('/bin/v2') } });
  expect(failures).toEqual([{ unit: 'web.service', cause: 'did not stay up', journal: [] }]);
});

test('the gate waits for a probe that passes late', async () => {
  const host = new FaultyHost();
  host.writer.probe = async () => (host.elapsed < 4000 ? 'connection refused' : undefined);
  expect((await host.apply({ units: { web: service('/bin/v1', PROBED) } })).outcome).toBe('applied');
  expect(host.elapsed).toBeGreaterThanOrEqual(4000);
});

test('a probe that never passes fails the unit, with its last answer', async () => {
  const host = new FaultyHost();
  host.writer.probe = async () => 'HTTP status 500';
  const { outcome, failures } = await host.apply({ units: { web: service('/bin/v1', PROBED) } });
  expect([outcome, failures[0].cause]).toEqual([
    'rolled-back',
    'did not pass its health check within 5s: HTTP status 500',
  ]);
});

test('a unit that systemd restarts along with another is watched too', async () => {
  const manifest = (program) => ({
    units: { db: service(program), app: service('/bin/app', { Unit: { Requires: 'db.service' } }) },
  });
  const host = await hostWith(manifest('/bin/v1'));
  host.at(1000, () => host.crash('app.service'));
  expect((await host.apply(manifest('/bin/v2'))).failures).toMatchObject([{ unit: 'app.service' }]);
});

test('a unit that was down before and is unchanged fails without undoing the rest', async () => {
  const host = new FaultyHost();
  await host.apply({ units: { broken: service(CRASH), web: service() } }, { rollback: false });
  const { outcome, rollback, diagnostics } = await host.apply({
    units: { broken: service(CRASH), web: service('/bin/v2') },
  });
  expect([outcome, rollback]).toEqual(['failed', undefined]);
  expect(diagnostics).toMatchObject([{ code: 'no-rollback-needed', unit: 'broken.service' }]);
  expect(host.read('/etc/systemd/system/web.service')).toContain('/bin/v2');
});

test('a gate that is interrupted is passed by the next apply, with no unit started again', async () => {
  const host = new FaultyHost();
  const stop = new AbortController();
  host.at(100, () => stop.abort());
  const manifest = { units: { web: service(), setup: task() } };
  expect((await host.apply(manifest, { signal: stop.signal })).outcome).toBe('interrupted');
  const { outcome, steps } = await host.apply(manifest);
  expect([outcome, summary(steps), host.calls]).toEqual([
    'applied',
    ['verify web.service', 'verify setup.service'],
    [],
  ]);
});

test("a job that fails is its unit's failure, and a failed dependency is looked for", async () => {
  const host = new FaultyHost();
  const control = host.writer.control;
  host.reader.describe = async () => new Map(host.manager.units);
  host.writer.control = async (call) => {
    const results = await control(call);
    return call.kind === 'start' ? results.set('app.service', { result: 'dependency', detail: 'some words' }) : results;
  };
  const { failures } = await host.apply({
    units: {
      app: service('/bin/app', { Unit: { Requires: 'db.service' } }),
      db: service(CRASH, { state: 'unmanaged' }),
    },
  });
  expect(failures.map(({ unit, cause }) => `${unit} ${cause}`)).toEqual([
    'app.service could not start: some words',
    'db.service did not stay up',
  ]);
});

test('a slow systemctl does not make the crash loop that it ends count against the mend', async () => {
  const host = await hostWith({ units: { web: service() } });
  host.manager.units.set('web.service', { active: 'activating', sub: 'auto-restart', hasJob: false });
  const control = host.writer.control;
  host.writer.control = async (call) => {
    await new Promise((queued) => host.at(3000, queued));
    return control(call);
  };
  expect((await host.apply({ units: { web: service('/bin/v2') } })).outcome).toBe('applied');
});
