import { expect, test, waitFor, MANIFEST } from '../support/index.js';
import { AT_BOOT, daemon, ETC, job, prepare, settle } from '../units/support.js';
import { crashing, leapingClock } from '../apply/support.js';
import { sh, told } from './support.js';

const LOOP = `#!/bin/sh
while :; do
  if rm /run/deploy 2>/dev/null; then sysinit apply --settle 0 -f ${MANIFEST} >/run/output 2>&1; echo $? >/run/status; fi
  sleep 0.05
done`;

test.for([
  ['its own unit', 'runner'],
  ['a unit that its own requires', 'engine'],
])(
  'an apply from inside a service lands and is recorded, and the restart of %s comes last',
  async ([, changed], { host }) => {
    await host.write('/opt/runner', LOOP, { mode: 0o755 });
    const manifest = (V: number) => {
      const Environment = (name: string) => ({ V: name === changed || name === 'app' ? V : 0 });
      const service = (name: string, more = {}) => ({ Environment: Environment(name), ...more });
      return {
        units: {
          runner: daemon({
            Unit: { Requires: 'engine.service' },
            Service: service('runner', { ExecStart: '/opt/runner' }),
          }),
          engine: daemon({ Service: service('engine') }),
          app: daemon({ Service: service('app') }),
        },
      };
    };
    await host.converge(manifest(1));
    await host.writeManifest(manifest(2));
    await host.sh('touch /run/deploy');
    await waitFor(async () => (await host.variable(changed, 'V')) === '2');

    expect(await host.read('/run/output')).toMatch(
      /it comes last, since sysinit runs inside runner.service[^]*Applied/,
    );
    expect(await host.variable('app', 'V')).toBe('2');
    expect(await host.output(['sysinit', 'history'])).toContain('2 (current)');
    await waitFor(async () => expect((await host.plan(manifest(2))).json).toMatchObject({ steps: [], notices: [] }));
  },
);

test('a daemon-reexec while jobs run fails nothing, and makes no job twice', async ({ host }) => {
  const manifest = (V: number) => ({
    units: {
      app: daemon({ Service: { Environment: { V }, ExecStartPost: '-/bin/systemctl daemon-reexec' } }),
      migrate: job({
        Service: { Environment: { V }, ExecStartPost: '-/bin/systemctl daemon-reexec' },
        state: 'started',
      }),
    },
  });
  for (const V of [1, 2]) expect((await settle(host, manifest(V))).started).toEqual(['app.service', 'migrate.service']);
});

test('each call that does not reach systemd is made again', async ({ host }) => {
  await host.converge({ units: { app: daemon(), old: daemon() } });
  const script = `mark=/run/tried.$(echo "$*" | md5sum | cut -c1-8)
    if [ "$1" != list-jobs ] && mkdir $mark 2>/dev/null; then echo 'Failed to connect to bus: Connection refused' >&2; exit 1; fi`;
  const shim = await host.shim('systemctl', script);
  await host.converge({ units: { app: daemon({ Service: { Environment: 'V=2' }, Install: AT_BOOT }) } }, '--prune');
  await shim.remove();
  expect([await host.variable('app', 'V'), await host.property('old', 'ActiveState')]).toEqual(['2', 'inactive']);
});

test('a reload that fails on the way back becomes a restart', async ({ host }) => {
  const ExecReload = sh('grep -q good /etc/app.conf || touch /run/app/wedged; [ ! -e /run/app/wedged ]');
  const manifest = (content: string) => ({
    files: { '/etc/app.conf': { content } },
    units: { app: daemon({ Service: { RuntimeDirectory: 'app', ExecReload }, reload_on: ['/etc/app.conf'] }) },
  });
  await host.converge(manifest('good'));
  const { json } = await host.apply(manifest('bad'));
  expect([json.outcome, told(json.rollback).at(-1)]).toEqual(['rolled-back', 'restart app.service: its reload failed']);
  expect((await settle(host, manifest('good again'))).did('reload')).toEqual(['app.service']);
});

test('a start that waits for the script which applies names the jobs that it waits for', async ({ host }) => {
  await host.writeManifest({ units: { app: daemon({ Unit: { After: 'booted.target' } }) } });
  const { env } = await leapingClock(host, '/run/leap', 10);
  await prepare(
    host,
    {
      [`${ETC}/booted.target`]: '[Unit]\nWants=set-up.service',
      [`${ETC}/set-up.service`]: `[Service]\nType=oneshot\nEnvironment=NODE_OPTIONS=${env.NODE_OPTIONS}\nExecStart=-/usr/local/bin/sysinit apply -f ${MANIFEST}\nStandardOutput=file:/run/output`,
    },
    'systemctl start --no-block booted.target',
  );
  await waitFor(() => host.property('app', 'Job'));
  await host.sh('touch /run/leap');
  await waitFor(async () => (await host.property('booted.target', 'ActiveState')) === 'active');
  expect(await host.read('/run/output')).toContain(
    'for booted.target, which waits for set-up.service, which waits for this apply',
  );
});

test('the output of a service with a LogNamespace is in the report and in its logs', async ({ host }) => {
  const { json } = await host.apply({ units: { app: crashing('app', { LogNamespace: 'own' }) } });
  expect(json.failures[0].journal).toEqual(
    expect.arrayContaining(['app is broken', expect.stringContaining('status=7')]),
  );
  expect(await host.output(['sysinit', 'logs', 'app'])).toContain('app is broken');
});

test('where one unit keeps the jobs of all from being queued, as from systemd 262, the others still stop', async ({
  host,
}) => {
  await host.converge({ units: { a: daemon(), b: daemon(), c: daemon() } });
  await host.shim(
    'systemctl',
    `case "$*" in stop*b.service*) $real stop b; echo 'Failed to enqueue jobs: Unit b.service not loaded.' >&2; exit 5 ;; esac`,
  );
  await host.converge({ units: {} }, '--prune', '--allow-empty');
  expect(await Promise.all(['a', 'c'].map((unit) => host.property(unit, 'ActiveState')))).toEqual([
    'inactive',
    'inactive',
  ]);
});

test('a rollback does not restart the unit that the apply runs in', async ({ host }) => {
  await host.write('/opt/runner', LOOP, { mode: 0o755 });
  const manifest = (content: string) => ({
    files: { '/etc/runner.conf': { content } },
    units: {
      runner: daemon({
        Service: { ExecStart: '/opt/runner', ExecReload: '/bin/false' },
        reload_on: ['/etc/runner.conf'],
      }),
    },
  });
  await host.converge(manifest('old'));
  const run = await host.invocation('runner');
  await host.writeManifest(manifest('new'));
  await host.sh('touch /run/deploy');
  expect(await waitFor(() => host.read('/run/status'))).toBe('1\n');
  expect([await host.invocation('runner'), await host.read('/etc/runner.conf')]).toEqual([run, 'old']);
});
