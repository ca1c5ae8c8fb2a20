import { expect, test } from 'vitest';
import { CRASH, failOnce, hostWith, service, summary, task } from './support.js';

const ENABLED = { Install: { WantedBy: 'multi-user.target' } };
const BEFORE = {
  units: { web: service('/bin/v1', { ...ENABLED, restart_on: ['/etc/web'] }), old: service('/bin/old', ENABLED) },
  files: { '/etc/web/a.conf': { content: '1' }, '/etc/web/old.conf': { content: '1' } },
};
const after = (program) => ({
  units: {
    web: service(program, { Install: { WantedBy: 'graphical.target' }, restart_on: ['/etc/web'] }),
    new: service('/bin/new', ENABLED),
  },
  files: { '/etc/web/a.conf': { content: '2' }, '/etc/web/new.conf': { content: '2' } },
});

function snapshot(host) {
  const files = ['a', 'old', 'new'].map((name) => host.read(`/etc/web/${name}.conf`));
  return {
    files,
    tree: Object.fromEntries(host.files.unitTree.entries),
    running: [...host.manager.units.keys()].sort(),
  };
}

test('a crash brings back the files, the links and the units that ran, and makes no generation', async () => {
  const host = await hostWith(BEFORE);
  const before = snapshot(host);
  expect((await host.apply(after(CRASH), { prune: true })).outcome).toBe('rolled-back');
  expect(snapshot(host)).toEqual(before);
  expect(host.launches.filter((launch) => launch.startsWith('web'))).toEqual([
    `web.service ${CRASH}`,
    'web.service /bin/v1',
  ]);
  expect([await host.store.generationNumbers(), (await host.apply(BEFORE)).outcome]).toEqual([[1], 'unchanged']);
});

test.for(['stop', 'write old.service', 'write a.conf', 'daemon-reload', 'enable', 'restart', 'start'])(
  'a fault of the host at "%s" is rolled back',
  async (call) => {
    const host = await hostWith(BEFORE);
    const before = snapshot(host);
    failOnce(host, call);
    const { outcome, failures } = await host.apply(after('/bin/v2'), { prune: true });
    expect([outcome, failures]).toEqual(['rolled-back', [{ cause: 'no space left on device', journal: [] }]]);
    expect(snapshot(host)).toEqual(before);
    expect((await host.apply(BEFORE)).outcome).toBe('unchanged');
  },
);

test('a service that the failed apply never reached is not restarted', async () => {
  const host = await hostWith({ units: { web: service() } });
  failOnce(host, 'daemon-reload');
  expect([(await host.apply({ units: { web: service('/bin/v2') } })).outcome, host.launches]).toEqual([
    'rolled-back',
    [],
  ]);
});

test('a task that had run is not run again', async () => {
  const host = await hostWith({ units: { setup: task(), web: service() } });
  await host.apply({ units: { setup: task('/bin/v2'), web: service(CRASH) } });
  expect(host.launches.filter((launch) => launch.startsWith('setup'))).toEqual(['setup.service /bin/v2']);
  expect((await host.apply({ units: { setup: task(), web: service() } })).outcome).toBe('unchanged');
});

test('a rollback goes through although the state cannot be saved any more', async () => {
  const host = await hostWith({ units: { web: service() } });
  host.beforeCall = (call) => {
    if (call.startsWith('restart')) host.store.write = () => Promise.reject(new Error('no space'));
  };
  const { outcome, diagnostics } = await host.apply({ units: { web: service(CRASH) } });
  expect([outcome, host.launches.at(-1)]).toEqual(['rolled-back', 'web.service /bin/v1']);
  expect(diagnostics).toMatchObject([{ code: 'not-recorded', severity: 'warning' }]);
});

test('a rollback that fails says how the units are, and stays pending', async () => {
  const host = await hostWith({ units: { web: service() } });
  host.beforeCall = (call) => call.startsWith('restart') && failOnce(host, 'write');
  const { outcome, rollback, states } = await host.apply({ units: { web: service(CRASH) } });
  expect([outcome, states]).toEqual(['failed', { 'web.service': 'failed (failed)' }]);
  expect(rollback.failures).toMatchObject([{ cause: 'no space left on device' }]);
  expect(host.store.state.pendingTransaction).toBeDefined();
});

test('after an unfinished apply, a failure goes back to what was last known to work', async () => {
  const host = await hostWith({ units: { web: service() } });
  const stop = new AbortController();
  host.at(100, () => stop.abort());
  expect((await host.apply({ units: { web: service('/bin/v2') } }, { signal: stop.signal })).outcome).toBe(
    'interrupted',
  );
  const { rollback } = await host.apply({ units: { web: service(CRASH) } });
  expect(summary(rollback.steps)).toEqual(['write web.service', 'daemon-reload', 'start web.service']);
  expect(host.launches.at(-1)).toBe('web.service /bin/v1');
});

test('without a rollback the rest of the plan is carried out, and the host is at no generation', async () => {
  const host = await hostWith({ units: { web: service() } });
  const { outcome, states } = await host.apply(
    { units: { web: service(CRASH), other: service() } },
    { rollback: false },
  );
  expect([outcome, states]).toEqual([
    'failed',
    { 'web.service': 'failed (failed)', 'other.service': 'active (running)' },
  ]);
  expect(host.store.state.generation).toBeUndefined();
});
