import { expect, test, waitFor, MANIFEST } from '../support/index.js';
import { daemon, job, lines, settle, STARTS } from '../units/support.js';
import { crashing, waitsFor } from '../apply/support.js';
import { expectNoDrift, notices, sh, told } from './support.js';

const rules = (host) => host.sh('ls /run/rules').then(lines);
const firewall = (rule: string, more = {}) => ({
  Service: {
    Type: 'oneshot',
    RemainAfterExit: true,
    ExecStart: `/usr/bin/install -D /dev/null /run/rules/${rule}`,
    ExecStop: `/bin/rm -f /run/rules/${rule}`,
    ...more,
  },
  state: 'started',
});

test('the old ExecStop undoes the old start, in a rollback too', async ({ host }) => {
  await host.converge({ units: { fw: firewall('a') } });
  const { steps } = await settle(host, { units: { fw: firewall('b') } });
  expect(steps.map(({ action }) => action)).toEqual(['stop', 'write', 'daemon-reload', 'start']);
  expect(await rules(host)).toEqual(['b']);

  expect(
    (await host.apply({ units: { fw: firewall('c'), web: crashing('web', {}, { Unit: { After: 'fw.service' } }) } }))
      .json.outcome,
  ).toBe('rolled-back');
  expect(await rules(host)).toEqual(['b']);
});

test('a stop has the old environment file and the old script, and what it takes along comes back', async ({ host }) => {
  const manifest = (rule: string, script: string) => ({
    files: {
      '/etc/fw.env': { content: `RULE=${rule}\n` },
      '/opt/stop': { content: `#!/bin/sh\necho ${script} >>/run/stops\n`, mode: '0755' },
    },
    units: {
      fw: firewall('${RULE}', { EnvironmentFile: '/etc/fw.env' }),
      user: daemon({ Unit: { Requires: 'fw.service', After: 'fw.service' } }),
      app: daemon({ Service: { ExecStop: '/opt/stop' }, restart_on: ['/opt/stop'] }),
    },
  });
  await host.converge(manifest('a', 'old'));
  expect((await settle(host, manifest('b', 'new'))).started).toEqual(['app.service', 'user.service']);
  expect([await rules(host), await host.read('/run/stops')]).toEqual([['b'], 'old\n']);
});

test('a restart stays one where the stop is the same, and a warning says where it cannot be the old one', async ({
  host,
}) => {
  const manifest = (seconds: number, word: string) => ({
    units: {
      same: daemon({ Service: { ExecStart: `/bin/sleep ${seconds}`, ExecStop: '/bin/true' } }),
      'pool@': daemon({
        Service: { ExecStart: `/bin/sleep ${seconds}`, ExecStop: `/bin/echo ${word}` },
        instances: [1, 2],
        rollout: {},
      }),
      fw: firewall(word),
    },
  });
  await host.converge(manifest(9000, 'a'));
  const { json } = await host.converge(manifest(9001, 'b'));
  const runs = told(json)
    .filter((step) => /^(stop|start|restart)/.test(step))
    .map((step) => step.replace(/\.service.*/, ''));
  expect(runs).toEqual(['stop fw', 'start fw', 'restart pool@1', 'restart pool@2', 'restart same']);
  expect(notices(json)).toContain('pool@.service will be stopped by its new stop commands');
  expect(await rules(host)).toEqual(['b']);
});

const backup = (word: string) => ({
  units: { backup: job({ Service: { ExecStart: [`${waitsFor('/run/go')} ${word}`, '/bin/touch /run/second'] } }) },
});

test('a job whose first command is edited while it runs finishes, and the apply waits for it', async ({ host }) => {
  await host.converge(backup('a'));
  await host.systemctl(['start', '--no-block', 'backup']);
  await waitFor(async () => (await host.property('backup', 'ActiveState')) === 'activating');
  expect(notices((await host.plan(backup('b'))).json)).toContain('backup.service is running, and an apply waits');

  const late = await host.apply(backup('b'), '--timeout', '1s');
  expect([late.exitCode, late.json.steps]).toEqual([1, []]);
  expect(notices(late.json)).toContain('backup.service is still running after 1s');

  const apply = await host.spawnSysinit(['apply', '-f', MANIFEST]);
  await apply.waitForOutput('waiting for backup.service');
  await host.sh('touch /run/go');
  expect((await apply.done).exitCode).toBe(0);
  expect(await host.exists('/run/second')).toBe(true);
  await expectNoDrift(host, backup('b'));
});

test('a job is not cut short by the restart of a unit that it requires', async ({ host }) => {
  const manifest = (V: number) => ({
    units: {
      db: daemon({ Service: { Environment: { V } } }),
      dump: job({
        Unit: { Requires: 'db.service' },
        Service: {
          ExecStart: sh(
            'echo begun >>/run/dumped; until [ -e /run/go ]; do sleep 0.05; done; echo ended >>/run/dumped',
          ),
        },
      }),
    },
  });
  await host.converge(manifest(1));
  await host.systemctl(['start', '--no-block', 'dump']);
  await waitFor(() => host.exists('/run/dumped'));
  const apply = await host.spawnSysinit(['apply', '--settle', '0', '-f', await host.writeManifest(manifest(2))]);
  await apply.waitForOutput('waiting for dump.service');
  await host.sh('touch /run/go');
  expect((await apply.done).exitCode).toBe(0);
  expect([await host.read('/run/dumped'), await host.variable('db', 'V')]).toEqual(['begun\nended\n', '2']);
});

test('a service is not stopped early where that would lose something', async ({ host }) => {
  const service = (V: number, more = {}) => daemon({ Service: { ExecStop: '/bin/true', Environment: { V }, ...more } });
  const manifest = (V: number) => ({
    units: { db: service(V), cache: service(V, { RuntimeDirectory: 'cache', RuntimeDirectoryPreserve: 'restart' }) },
  });
  await host.converge(manifest(1));
  await host.sh('touch /run/cache/sessions; systemd-run --unit=client --property=Requires=db.service sleep infinity');
  expect((await settle(host, manifest(2))).did('restart')).toEqual(['cache.service', 'db.service']);
  expect([await host.exists('/run/cache/sessions'), await host.property('client', 'ActiveState')]).toEqual([
    true,
    'active',
  ]);
});

test('a service that was stopped early waits for no restart that it does not depend on', async ({ host }) => {
  const service = (V: number, more = {}) => daemon({ Service: { ExecStop: '/bin/true', Environment: { V } }, ...more });
  const manifest = (V: number) => ({
    units: {
      slow: daemon({ Service: { Environment: { V } } }),
      web: service(V),
      later: service(V, { Unit: { After: 'slow.service' } }),
    },
  });
  await host.converge(manifest(1));
  await settle(host, manifest(2));
  expect(lines(await host.read(STARTS))).toEqual(['web.service', 'slow.service', 'later.service']);
});
