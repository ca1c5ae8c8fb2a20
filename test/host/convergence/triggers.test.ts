import { expect, test, waitFor } from '../support/index.js';
import { daemon, ETC, job, refusal, settle } from '../units/support.js';
import { waitsFor } from '../apply/support.js';
import { notices, told } from './support.js';

const timer = (Timer: object) => ({ Timer: { OnCalendar: '2199-01-01', ...Timer }, state: 'started' });
const jobs = { old: job({ Service: { ExecStart: waitsFor('/run/go') } }), new: job() };
const subOf = (host, unit: string) => host.property(unit, 'SubState');

test('a timer whose Unit changes while its job runs has a next run, and the job goes on', async ({ host }) => {
  await host.converge({
    units: { ...jobs, 'tick.timer': timer({ Unit: 'old.service', OnActiveSec: '1ms', AccuracySec: '1ms' }) },
  });
  await waitFor(async () => (await subOf(host, 'tick.timer')) === 'running');
  const run = await host.invocation('old');
  const { json } = await host.converge({ units: { ...jobs, 'tick.timer': timer({ Unit: 'new.service' }) } });
  expect(told(json)).toContain('restart tick.timer: it has no next run');
  expect([await subOf(host, 'tick.timer'), await host.invocation('old')]).toEqual(['waiting', run]);
});

test('a timer that was stranded by hand is drift, and one that has had its only run is not', async ({ host }) => {
  const manifest = {
    units: {
      ...jobs,
      'tick.timer': timer({ Unit: 'new.service' }),
      'once.timer': { Timer: { OnCalendar: '2001-01-01', Unit: 'new.service' }, state: 'started' },
    },
  };
  await host.converge(manifest);
  await host.sh(`cp ${ETC}/tick.timer /run/good; sed -i 's/new.service/old.service/; $a OnActiveSec=1ms\\nAccuracySec=1ms' ${ETC}/tick.timer
    systemctl daemon-reload; systemctl restart tick.timer`);
  await waitFor(async () => (await subOf(host, 'tick.timer')) === 'running');
  await host.sh(`cat /run/good >${ETC}/tick.timer; systemctl daemon-reload; touch /run/go`);
  await waitFor(async () => (await host.property('old', 'ActiveState')) === 'inactive');
  expect(await subOf(host, 'once.timer')).toBe('elapsed');

  expect(told(await settle(host, manifest))).toEqual(['restart tick.timer: it has no next run']);
  expect(await subOf(host, 'tick.timer')).toBe('waiting');
});

test('Persistent is in force at once, or the plan says that it is not', async ({ host }) => {
  const manifest = (Persistent: boolean) => ({
    units: {
      new: job(),
      'a.timer': timer({ Unit: 'new.service', Persistent }),
      'b.timer': timer({ Unit: 'new.service', OnBootSec: '100y', Persistent }),
    },
  });
  await host.converge(manifest(false));
  const { did, started, notices: said } = await settle(host, manifest(true));
  expect([did('restart'), started]).toEqual([['a.timer'], []]);
  expect(await host.exists('/var/lib/systemd/timers/stamp-a.timer')).toBe(true);
  expect(said).toEqual([expect.stringContaining('a restart of b.timer is pending: Persistent changed')]);
});

test('a timer that can never have a next run gets a warning', async ({ host }) => {
  const units = {
    a: job(),
    'a.timer': { Timer: { OnUnitActiveSec: '1h' }, state: 'started' },
    b: job({ Service: { RemainAfterExit: true } }),
    'b.timer': timer({}),
  };
  const said = notices((await host.converge({ units })).json);
  expect(await subOf(host, 'a.timer')).toBe('elapsed');
  expect(said).toMatch(
    /warning: a.timer counts from the last run[^]*warning: b.timer has no next run once b.service has run/,
  );
});

test("a socket in its service's RuntimeDirectory gets a warning, and listens after an apply", async ({ host }) => {
  const manifest = (V: number) => ({
    units: {
      'app.socket': { Socket: { ListenStream: '/run/app/socket' }, state: 'started' },
      app: daemon({ Service: { RuntimeDirectory: 'app', Environment: { V } } }),
    },
  });
  expect(notices((await host.converge(manifest(1))).json)).toContain(
    'warning: app.socket listens in /run/app, which systemd deletes',
  );
  expect((await settle(host, manifest(2))).started).toEqual(['app.service']);
  await host.sh('test -S /run/app/socket; systemctl restart app; ! test -e /run/app/socket');

  expect(told(await settle(host, manifest(2)))).toContain('restart app.socket: nothing listens on /run/app/socket');
  expect(await host.exists('/run/app/socket')).toBe(true);
});

test.for([
  ['ListenStream', '127.0.0.1:7001'],
  ['ListenDatagram', '7002'],
  ['ListenStream', '@abstract'],
  ['ListenSequentialPacket', '/run/with space'],
])('a socket whose %s=%s was closed by an edit that has been undone is drift', async ([key, address], { host }) => {
  const manifest = {
    units: { 'app.socket': { Socket: { [key]: address }, state: 'started' }, app: daemon({ state: 'unmanaged' }) },
  };
  await settle(host, manifest);
  await host.sh(`cp ${ETC}/app.socket /run/good; sed -i 's,^Listen.*,ListenStream=/run/other,' ${ETC}/app.socket; systemctl daemon-reload
    cat /run/good >${ETC}/app.socket; systemctl daemon-reload`);
  expect(told(await settle(host, manifest))).toEqual([`restart app.socket: nothing listens on ${address}`]);
});

test('an apply that leaves a socket closed says so, and exits 1', async ({ host }) => {
  const manifest = (V: number) => ({
    units: {
      'app.socket': { Socket: { ListenStream: '/run/app.sock' }, state: 'started' },
      app: daemon({ Service: { ExecStartPost: `/bin/rm -f /run/${V === 2 ? 'app.sock' : 'none'}` } }),
    },
  });
  await host.converge(manifest(1));
  const { exitCode, json } = await host.apply(manifest(2));
  expect([exitCode, json.failures]).toMatchObject([
    1,
    [{ unit: 'app.socket', cause: expect.stringContaining('nothing listens on /run/app.sock') }],
  ]);
});

test('a socket is not started or restarted while its service is upheld, and the hint leads there', async ({ host }) => {
  const manifest = (Unit: object, port: number, more: object = {}) => ({
    units: {
      'all.target': { Unit, state: 'started' },
      'app.socket': { Socket: { ListenStream: `127.0.0.1:${port}` }, state: 'started' },
      app: daemon(),
      front: daemon({ Unit: { Requires: 'app.service' } }),
      ...more,
    },
  });
  const upholds = { Upholds: 'app.service' };
  const wants = { Wants: 'app.service' };
  const expectRefusal = async (refused: object, upheld = 'app.service') =>
    expect(await refusal(host, refused)).toMatchObject([
      { unit: 'app.socket', message: expect.stringContaining(`all.target upholds ${upheld}`) },
    ]);
  await settle(host, manifest(upholds, 7001));
  await expectRefusal(manifest(upholds, 7002));
  await expectRefusal(manifest(wants, 7002));

  await settle(host, manifest(wants, 7001));
  await expectRefusal(manifest(upholds, 7002));
  await expectRefusal(manifest({ Upholds: 'front.service' }, 7002), 'front.service');
  await settle(host, manifest(wants, 7002));
  await settle(host, manifest(upholds, 7002));

  await host.systemctl(['stop', 'app.socket']);
  await expectRefusal(manifest(upholds, 7002));
  await settle(host, manifest(wants, 7002));
  await host.systemctl(['stop', 'app.socket']);
  await settle(host, manifest(upholds, 7002, { app: daemon({ Unit: { Wants: 'app.socket' } }) }));

  const requiring = { app: daemon({ Unit: { Requires: 'app.socket' } }) };
  await expectRefusal(manifest(upholds, 7003, requiring));
  await settle(host, manifest(upholds, 7002, requiring));
  await settle(host, manifest(upholds, 7003, requiring));
  await host.output(['bash', '-c', ': </dev/tcp/127.0.0.1/7003']);
});

test('starting a socket with Accept=yes loads the template that serves it', async ({ host }) => {
  const path = await host.writeManifest({
    units: {
      'echo.socket': { Socket: { ListenStream: '127.0.0.1:7007', Accept: true } },
      'echo@': { Service: { ExecStart: '/bin/echo hello', StandardOutput: 'socket' } },
    },
  });
  await host.output(['sysinit', 'start', 'echo.socket', '--settle', '0', '-f', path]);
  expect(await host.output(['bash', '-c', 'cat </dev/tcp/127.0.0.1/7007'])).toBe('hello');
});

test('a timer that ends after its last run is not started again, but one with a date to come is', async ({ host }) => {
  const ending = (Timer: object) => ({
    Timer: { Unit: 'new.service', RemainAfterElapse: false, ...Timer },
    state: 'started',
  });
  const manifest = {
    units: {
      new: job(),
      'once.timer': ending({ OnActiveSec: '1s', AccuracySec: '1ms' }),
      'future.timer': ending({ OnCalendar: '2199-01-01' }),
    },
  };
  await host.converge(manifest);
  await waitFor(async () => (await host.property('once.timer', 'ActiveState')) === 'inactive');
  await host.systemctl(['stop', 'future.timer']);
  const { did, notices: said } = await settle(host, manifest);
  expect([did('start'), said]).toEqual([['future.timer'], ['once.timer is not running: it has had its last run']]);
});
