import { expect, test, MANIFEST } from '../support/index.js';
import { AT_BOOT, daemon, ETC, job, LIB, lines, packaged, prepare, refusal, settle } from '../units/support.js';
import { expectNoDrift, notices, sh } from './support.js';

test('a started daemon that exited 0 is started by the next apply, and a note suggests Type=oneshot', async ({
  host,
}) => {
  const manifest = {
    units: { app: daemon({ Service: { Type: 'exec', ExecStart: sh('[ ! -e /run/mended ] || exec sleep infinity') } }) },
  };
  const { json } = await host.converge(manifest, '--settle', '10min');
  expect(notices(json)).toMatch(/app.service ended without an error, and is not running \| .*Type=oneshot/);
  await host.sh('touch /run/mended');
  expect((await settle(host, manifest)).started).toEqual(['app.service']);
  expect(await host.property('app', 'ActiveState')).toBe('active');
});

test('a state that systemd would undo is an error that names the cause', async ({ host }) => {
  await prepare(host, { [`${LIB}/keeper.service`]: packaged('[Unit]\nUpholds=app.service') }, 'systemctl start keeper');
  await host.converge({ units: { app: daemon(), helper: daemon() } });
  const errors = await refusal(host, {
    units: { app: daemon({ state: 'stopped' }), helper: daemon({ Unit: { StopWhenUnneeded: true } }) },
  });
  expect(errors.map(({ message }) => message)).toEqual([
    expect.stringContaining('app.service is to be stopped, but keeper.service upholds it'),
    expect.stringContaining('helper.service is started, but has StopWhenUnneeded'),
  ]);
  await settle(host, {
    units: { app: daemon(), helper: daemon({ Unit: { StopWhenUnneeded: true }, Install: AT_BOOT }) },
  });
});

test('a unit stays down that is stopped in the change which ends its upholding', async ({ host }) => {
  await host.converge({ units: { keeper: daemon({ Unit: { Upholds: 'app.service' } }), app: daemon() } });
  expect((await settle(host, { units: { keeper: daemon(), app: daemon({ state: 'stopped' }) } })).started).toEqual([]);
  expect(await host.property('app', 'ActiveState')).toBe('inactive');
});

test('a unit that comes back after its stop fails the apply', async ({ host }) => {
  const revive = job({ Service: { ExecStart: '/bin/systemctl start app.service' }, state: 'started' });
  await host.converge({ units: { app: daemon() } });
  const { json } = await host.apply({ units: { app: daemon({ state: 'stopped' }), revive } });
  expect(json).toMatchObject({
    outcome: 'rolled-back',
    failures: [{ unit: 'app.service', cause: expect.stringContaining('is to be stopped') }],
  });
});

test('an unrelated unit that fails during an apply is reported, and the change stays', async ({ host }) => {
  await host.converge({ units: { other: daemon() } });
  const kill = sh('systemctl kill -s KILL other; until systemctl is-failed other; do sleep 0.05; done');
  const { exitCode, json } = await host.apply({
    units: { other: daemon(), app: daemon({ Service: { ExecStartPre: kill } }) },
  });
  expect([exitCode, json.rollback, json.failures]).toMatchObject([1, undefined, [{ unit: 'other.service' }]]);
  expect(await host.property('app', 'ActiveState')).toBe('active');
});

test('a link that systemctl enable did not make fails the apply', async ({ host }) => {
  await host.shim('systemctl', '[ "$1" != enable ] || exit 0');
  const { exitCode, json } = await host.apply({ units: { app: daemon({ Install: AT_BOOT }) } });
  expect([exitCode, json.failures]).toMatchObject([
    1,
    [{ cause: expect.stringContaining('multi-user.target.wants/app.service is missing') }],
  ]);
});

test('whatever still starts a disabled unit at boot is named, with masked as the mend', async ({ boot }) => {
  const host = await boot({ ownUsr: true });
  await host.write('/etc/init.d/legacy', '#!/bin/sh\necho "$1" >>/run/legacy\n', { mode: 0o755 });
  await host.sh('mkdir -p /etc/rc2.d; ln -s ../init.d/legacy /etc/rc2.d/S50legacy');
  await prepare(
    host,
    { [`${LIB}/vendor.service`]: packaged() },
    `ln -s ../vendor.service ${LIB}/multi-user.target.wants/`,
  );
  const said = notices(
    (await host.converge({ units: { legacy: { enabled: false }, vendor: { enabled: false } } })).json,
  );
  expect(said).toMatch(
    /legacy.service is not enabled, but multi-user.target starts it at boot, by .*generator.* \| .*masked: true/,
  );
  expect(said).toContain('vendor.service is not enabled, but multi-user.target starts it at boot');

  expect((await settle(host, { units: { legacy: { masked: true } } })).notices).toEqual([]);
  await host.reboot();
  expect(await host.exists('/run/legacy')).toBe(false);
});

test.for([
  ['enable all', ''],
  ['disable all', 'disable *\n'],
])('an image keeps what the manifests say under presets that %s', async ([, preset], { host }) => {
  const entry = (more: object) => daemon({ Install: AT_BOOT, state: 'unmanaged', ...more });
  const manifest = { units: { off: entry({ enabled: false }), on: entry({}), 'pool@': entry({ instances: [1, 2] }) } };
  await host.write('/srv/image/usr/lib/systemd/system-preset/99-default.preset', preset);
  await host.converge(manifest, '--root', '/srv/image');
  await host.systemctl(['--root=/srv/image', 'preset-all']);
  expect(lines(await host.sh(`ls /srv/image${ETC}/multi-user.target.wants`))).toEqual([
    'on.service',
    'pool@1.service',
    'pool@2.service',
  ]);

  await host.sh('cp -a /srv/image/etc /srv/image/var /; systemctl daemon-reload');
  expect((await host.plan(manifest, '--prune')).json).toMatchObject({ steps: [], notices: [] });
});

test("status lists someone's drop-in, which is left alone", async ({ host }) => {
  const manifest = { units: { app: daemon() } };
  await host.converge(manifest);
  await prepare(host, { [`${ETC}/app.service.d/override.conf`]: '[Service]\nEnvironment=DEBUG=1' });
  await expectNoDrift(host, manifest);
  expect(await host.output(['sysinit', 'status', '-f', MANIFEST])).toContain(
    `${ETC}/app.service.d/override.conf sets Environment`,
  );
});

test('a no-op starts the same processes with many timers and sockets as with one', async ({ host }) => {
  const shims = [await host.shim('systemctl'), await host.shim('systemd-analyze')];
  const callsWith = async (count: number) => {
    const units = Array.from({ length: count }, (_, at) => [
      [`u${at}`, job()],
      [`u${at}.timer`, { Timer: { OnCalendar: `${at % 2 ? 2199 : 2001}-01-0${at + 1}` }, state: 'started' }],
      [`u${at}.socket`, { Socket: { ListenStream: 7000 + at }, state: 'started' }],
    ]);
    await host.converge({ units: Object.fromEntries(units.flat()) });
    await Promise.all(shims.map((shim) => shim.clear()));
    expect((await host.converge({ units: Object.fromEntries(units.flat()) })).json.outcome).toBe('unchanged');
    return Promise.all(shims.map(async (shim) => (await shim.calls()).length));
  };
  expect([await callsWith(1), await callsWith(9)]).toEqual([
    [2, 1],
    [2, 1],
  ]);
});
