import { expect, type Host, test, waitFor } from '../support/index.js';
import { AT_BOOT, daemon, ETC, job, settle, show } from './support.js';

const STARTED = { state: 'started' };

async function ports(host: Host) {
  const rows = (await host.read('/proc/net/tcp')).matchAll(/:(\w{4}) 0+:0+ 0A/g);
  return [...rows]
    .map(([, port]) => parseInt(port, 16))
    .filter((port) => port >= 7000 && port < 8000)
    .sort();
}

test('every kind of service restarts once for a change, and a job runs once for each definition', async ({
  sharedHost: host,
}) => {
  const manifest = (V: number) => {
    const Environment = { V };
    const units = {
      'k-forking': daemon({ Service: { Environment, Type: 'forking', ExecStart: '/bin/sh -c "sleep infinity &"' } }),
      'k-notify': daemon({
        Service: {
          Environment,
          Type: 'notify',
          NotifyAccess: 'all',
          ExecStart: '/bin/sh -c "systemd-notify --ready; exec sleep infinity"',
        },
      }),
      'k-remains': job({ Service: { Environment, RemainAfterExit: true }, ...STARTED }),
      'k-job': job({ Service: { Environment }, ...STARTED }),
      'k-same-job': job({ Unit: { Description: `Version ${V}` }, ...STARTED }),
      'k-timed': job({ Service: { Environment } }),
      'k-timed.timer': { Timer: { OnCalendar: '2190-01-01' }, Install: { WantedBy: 'timers.target' } },
      'k-idle': daemon({ Service: { Environment }, state: 'unmanaged' }),
      'k-reloads': daemon({ Service: { Environment, ExecReload: '/bin/touch /run/k-reloaded' }, on_change: 'reload' }),
      'k-manual': daemon({ Service: { Environment }, on_change: 'manual' }),
      'k-eager': daemon({ Unit: { Description: `Version ${V}` }, on_change: 'restart' }),
    };
    return { project: 'kinds', units };
  };
  await host.converge(manifest(1));

  const { started, notices } = await settle(host, manifest(2));

  expect(started).toEqual(['k-eager', 'k-forking', 'k-job', 'k-notify', 'k-remains'].map((name) => `${name}.service`));
  expect(await host.exists('/run/k-reloaded')).toBe(true);
  expect(notices).toEqual(['a restart of k-manual.service is pending: Environment changed']);
  await host.systemctl(['restart', 'k-manual']);
  expect((await host.plan(manifest(2))).json).toMatchObject({ steps: [], notices: [] });
});

test('a socket moves with its service, and stays open when only the service changes', async ({ sharedHost: host }) => {
  const manifest = (port: number, V: number) => ({
    project: 'sockets',
    units: {
      'o-web.socket': { Socket: { ListenStream: `127.0.0.1:${port}` }, ...STARTED },
      'o-web': daemon({ Unit: { Requires: 'o-web.socket' }, Service: { Environment: { V } } }),
      'o-idle.socket': { Socket: { ListenStream: `127.0.0.1:${port + 1}` }, ...STARTED },
      'o-idle': daemon({ state: 'unmanaged' }),
      'o-each.socket': { Socket: { ListenStream: `127.0.0.1:${port + 2}`, Accept: true }, ...STARTED },
      'o-each@': { Service: { ExecStart: '/bin/cat', StandardInput: 'socket', Environment: { V } } },
    },
  });
  await host.converge(manifest(7000, 1));
  const client = await host.spawn(['bash', '-c', 'exec 3<>/dev/tcp/127.0.0.1/7002; cat <&3 & cat >&3']);
  client.stdin.write('first\n');
  await client.waitForOutput('first');

  expect((await settle(host, manifest(7100, 1))).started).toEqual(['o-web.service']);
  expect(await ports(host)).toEqual([7100, 7101, 7102]);

  const sockets = await show(host, 'InvocationID', 'o-*.socket');
  expect((await settle(host, manifest(7100, 2))).started).toEqual(['o-web.service']);
  expect(await show(host, 'InvocationID', 'o-*.socket')).toEqual(sockets);
  client.stdin.write('second\n');
  await client.waitForOutput('second');

  // daemon-reload closes a socket whose file is gone, edited or masked, and leaves it active.
  await host.sh(
    `cd ${ETC}; rm o-web.socket; sed -i s/7101/7201/ o-idle.socket; ln -sf /dev/null o-each.socket; systemctl daemon-reload`,
  );
  await settle(host, manifest(7100, 2));
  expect(await ports(host)).toEqual([7100, 7101, 7102]);
});

test('an edit restarts a path and an elapsed timer, and takes no target, slice or mount down', async ({
  sharedHost: host,
}) => {
  const manifest = (V: number, mount = {}) => ({
    project: 'others',
    units: {
      't-watch.path': { Path: { PathChanged: `/run/t-${V}` }, ...STARTED },
      't-watch': job(),
      't-late.timer': { Timer: { OnCalendar: V === 1 ? '2001-01-01' : '2190-01-01' }, ...STARTED },
      't-late': job(),
      't-all.target': { Unit: { Description: `Version ${V}` }, Install: AT_BOOT },
      't.slice': { Slice: { TasksMax: V * 100 }, ...STARTED },
      't-member': daemon({ Unit: { PartOf: 't-all.target' }, Service: { Slice: 't.slice' } }),
      'mnt-t.mount': { Mount: { What: `disk${V}`, Where: '/mnt/t', Type: 'tmpfs' }, ...STARTED, ...mount },
      't-user': daemon({ Unit: { RequiresMountsFor: '/mnt/t' } }),
      // A container can start neither of these.
      'mnt-auto.automount': { Automount: { Where: '/mnt/auto', TimeoutIdleSec: V } },
      'mnt-auto.mount': { Mount: { What: 'tmpfs', Where: '/mnt/auto', Type: 'tmpfs' } },
      'var-t.swap': { Swap: { What: '/var/t', Priority: V } },
    },
  });
  await host.converge(manifest(1));
  const kept = ['t-all.target', 't.slice', 'mnt-t.mount'];
  const before = await show(host, 'InvocationID', ...kept);

  const edit = await settle(host, manifest(2));
  expect(edit.did('restart')).toEqual(['t-late.timer', 't-watch.path']);
  expect(edit.started).toEqual([]);
  expect(edit.notices).toEqual(['a restart of mnt-t.mount is pending: What changed']);
  expect(await show(host, 'InvocationID', ...kept)).toEqual(before);
  expect(await host.property('t.slice', 'TasksMax')).toBe('200');
  expect(await host.property('t-late.timer', 'SubState')).toBe('waiting');
  expect(await host.property('mnt-auto.automount', 'TimeoutIdleUSec')).toBe('2s');
  expect(await host.read(`${ETC}/var-t.swap`)).toContain('Priority=2');
  await host.sh('touch /run/t-2');
  await waitFor(async () => (await host.read('/run/starts')).includes('t-watch.service'));

  const remount = await settle(host, manifest(2, { on_change: 'restart' }));
  expect(remount.steps).toMatchObject([{ action: 'restart', unit: 'mnt-t.mount', restartsWith: ['t-user.service'] }]);
  expect(remount.started).toContain('t-user.service');
  expect(await host.sh('findmnt -no SOURCE /mnt/t')).toBe('disk2');
});

test('a changed service that starts in the middle of the apply does not keep its old definition', async ({
  sharedHost: host,
}) => {
  const manifest = (V: number) => ({
    project: 'race',
    units: {
      'r.socket': { Socket: { ListenStream: '/run/r.sock' }, ...STARTED },
      r: daemon({ Service: { Type: 'exec', Environment: { V } }, state: 'unmanaged' }),
    },
  });
  await host.converge(manifest(1));
  const shim = await host.shim('systemctl', 'case "$*" in *daemon-reload*) $real start r.service;; esac');
  const { started } = await settle(host, manifest(2)).finally(shim.remove);
  expect(started).toEqual(['r.service', 'r.service']);
  expect((await host.read(`/proc/${await host.property('r', 'MainPID')}/environ`)).split('\0')).toContain('V=2');
});
