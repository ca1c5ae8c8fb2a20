import { expect, test } from '../support/index.js';
import { daemon, ETC, job, LIB, packaged, prepare, settle } from '../units/support.js';
import { notices, sh, told } from './support.js';

const passesOn = job({
  Service: { RemainAfterExit: true, ExecReload: '/bin/true' },
  state: 'started',
  reload_on: ['/etc/db.conf'],
});
const cluster = (content: string, ExecReload: string) => ({
  files: { '/etc/db.conf': { content } },
  units: { db: passesOn },
  'x-worker': packaged(`ExecReload=${ExecReload}\n[Unit]\nReloadPropagatedFrom=db.service`),
});

test.for([
  ['kills', sh('grep -q good /etc/db.conf || { kill -KILL $MAINPID; sleep 1; }')],
  ['is refused by', '/bin/grep -q good /etc/db.conf'],
])('a reload that is passed on and %s a worker which is not ours is undone', async ([, command], { host }) => {
  await host.converge(cluster('good', command));
  await prepare(host, { [`${LIB}/worker.service`]: cluster('', command)['x-worker'] }, 'systemctl start worker');
  const { json } = await host.apply(cluster('bad', command));
  expect(told(json)).toContain('reload db.service: /etc/db.conf changed; worker.service reloads with it');
  expect(json).toMatchObject({ outcome: 'rolled-back', failures: [{ unit: 'worker.service' }] });
  expect([await host.read('/etc/db.conf'), await host.property('worker', 'ActiveState')]).toEqual(['good', 'active']);
});

test('restart_on on a target restarts its members, ours or not, and a rollback restarts them again', async ({
  host,
}) => {
  await prepare(host, { [`${LIB}/theirs.service`]: packaged('[Unit]\nPartOf=app.target') }, 'systemctl start theirs');
  const manifest = (content: string) => ({
    files: { '/etc/app.conf': { content } },
    units: {
      'app.target': { Unit: { Wants: 'ours.service wanted.service' }, state: 'started', restart_on: ['/etc/app.conf'] },
      ours: daemon({ Unit: { PartOf: 'app.target' }, Service: { ExecStartPost: '/bin/grep -qv bad /etc/app.conf' } }),
      wanted: daemon(),
    },
  });
  await host.converge(manifest('1'));
  expect((await settle(host, manifest('2'))).started).toEqual(['ours.service', 'theirs.service']);
  const { json } = await host.apply(manifest('bad'));
  expect(json.outcome).toBe('rolled-back');
  expect(told(json.rollback)).toContain('restart theirs.service: /etc/app.conf changed');
});

test('a unit that ran, depends on one that changes, and fails, fails the gate and is started again', async ({
  host,
}) => {
  await prepare(host, { [`${LIB}/client.service`]: packaged('[Unit]\nWants=db.service') });
  await host.converge({ units: { db: daemon() } });
  await host.systemctl(['start', 'client']);
  const ExecStartPost = sh('systemctl kill -s KILL client; until systemctl is-failed client; do sleep 0.05; done');
  const { json } = await host.apply({ units: { db: daemon({ Service: { ExecStartPost } }) } });
  expect(json).toMatchObject({ outcome: 'rolled-back', failures: [{ unit: 'client.service' }] });
  expect(await host.property('client', 'ActiveState')).toBe('active');
});

test('a wanted unit that was down and fails to start gets a warning', async ({ host }) => {
  await prepare(host, { [`${LIB}/extra.service`]: '[Service]\nType=oneshot\nExecStart=/bin/false' });
  const { json } = await host.converge({
    units: { app: daemon({ Unit: { Wants: 'extra.service', After: 'extra.service' } }) },
  });
  expect(notices(json)).toContain('warning: extra.service has failed');
});

test('the plan names what is stopped as unneeded, and what OnSuccess starts', async ({ host }) => {
  const units = (state: string) => ({
    app: daemon({ Unit: { Wants: 'helper.service', OnSuccess: 'report.service' }, state }),
    helper: daemon({ Unit: { StopWhenUnneeded: true }, state: 'unmanaged' }),
    report: job(),
  });
  await host.converge({ units: units('started') });
  const { steps, started } = await settle(host, { units: units('stopped') });
  expect([steps, started]).toMatchObject([
    [{ stopsWith: ['helper.service'], startsWith: ['report.service'] }],
    ['report.service'],
  ]);
  expect(await host.property('helper', 'ActiveState')).toBe('inactive');
});

test('a reload waits for the oneshot that it is ordered after', async ({ host }) => {
  const manifest = (V: number) => ({
    files: { '/etc/proxy.conf': { content: `${V}` } },
    units: {
      render: job({ Service: { ExecStart: sh(`echo ${V} >/run/rendered`) }, state: 'started' }),
      proxy: daemon({
        Unit: { After: 'render.service' },
        Service: { ExecReload: '/bin/cp /run/rendered /run/loaded' },
        reload_on: ['/etc/proxy.conf'],
      }),
    },
  });
  await host.converge(manifest(1));
  await settle(host, manifest(2));
  expect(await host.read('/run/loaded')).toBe('2\n');
});

test('a change to the bus, or to what a login needs, is pending unless on_change is restart', async ({ host }) => {
  await prepare(
    host,
    { [`${ETC}/systemd-logind.service.d/needs.conf`]: '[Unit]\nPartOf=base.service' },
    'systemctl start dbus systemd-logind',
  );
  const manifest = (V: number, on_change = 'auto') => ({
    units: {
      dbus: { dropins: { v: { Service: { Environment: { V } } } } },
      base: daemon({ Service: { Environment: { V } }, on_change }),
    },
  });
  await host.converge(manifest(1));
  const before = await Promise.all(['dbus', 'systemd-logind'].map((unit) => host.invocation(unit)));
  const { started, notices: said } = await settle(host, manifest(2));
  expect([started, await Promise.all(['dbus', 'systemd-logind'].map((unit) => host.invocation(unit)))]).toEqual([
    [],
    before,
  ]);
  expect(said).toEqual(
    [/dbus.service is pending.*end logins or the bus/, /base.service is pending.*take systemd-logind.service down/].map(
      (text) => expect.stringMatching(text),
    ),
  );
  expect((await settle(host, manifest(2, 'restart'))).started).toEqual(['base.service']);
});

test('a unit that a running one comes to uphold starts once', async ({ host }) => {
  await host.converge({ units: { keeper: daemon(), app: daemon({ state: 'unmanaged' }) } });
  const units = { keeper: daemon({ Unit: { Upholds: 'app.service' } }), app: daemon({ Service: { Nice: 1 } }) };
  expect((await settle(host, { units })).started).toEqual(['app.service']);
});

test('the plan names what the end of a job stops', async ({ host }) => {
  await prepare(host, { [`${LIB}/helper.service`]: packaged() }, 'systemctl start helper');
  const { steps } = await settle(host, {
    units: { task: job({ Unit: { PropagatesStopTo: 'helper.service' }, state: 'started' }) },
  });
  expect([steps.at(-1)?.stopsWith, await host.property('helper', 'ActiveState')]).toEqual([
    ['helper.service'],
    'inactive',
  ]);
});
