import { expect, test, waitFor } from '../support/index.js';
import { actions, app, applyWords, crashing, starts, UNITS, waitsFor } from './support.js';

const boundTo = (other: string) => ({ Unit: { BindsTo: `${other}.service`, After: `${other}.service` } });

test('units that go down with a crashed one are back after the rollback', async ({ sharedHost: host }) => {
  // It quits with status 0, as on a lost connection.
  const client = app('client', 'v1', {
    Unit: { PartOf: 'base.service' },
    Service: { ExecStart: `/bin/sh -c 'until rm /run/fall; do sleep 0.05; done'` },
  });
  const manifest = (base: object) => ({
    project: 'tower',
    units: { base, client, middle: app('middle', 'v1', boundTo('base')), top: app('top', 'v1', boundTo('middle')) },
  });
  await host.converge(manifest(app('base', 'v1')));
  const apply = await host.spawnSysinit(
    await applyWords(host, manifest(crashing('base', { ExecStart: '/bin/sleep 1000' }))),
  );
  await apply.waitForOutput('waiting for base.service');
  const running = () => host.run(['systemctl', 'is-active', 'base', 'client', 'middle', 'top']);
  await waitFor(async () => expect((await running()).stdout.trim()).toBe('active\nactive\nactive\nactive'));
  await host.write('/run/fall', '');
  await waitFor(async () => (await host.property('client', 'SubState')) === 'dead');
  await host.systemctl(['kill', '--signal=KILL', 'base']);
  expect((await apply.done).exitCode).toBe(3);
  expect((await running()).stdout.trim()).toBe('active\nactive\nactive\nactive');
});

test('a unit that goes down with one that is not ours has failed, and the next apply starts it', async ({
  sharedHost: host,
}) => {
  const ExecStart = waitsFor('/run/lock/tied.starts');
  await host.write(`${UNITS}/anchor.service`, `[Service]\nExecStart=${ExecStart}\n`);
  const manifest = {
    project: 'tied',
    units: { tied: app('tied', 'v1', { ...boundTo('anchor'), health: { settle: '1min' } }) },
  };
  const { exitCode, json } = await host.apply(manifest, '--no-rollback');
  expect([exitCode, json.failures]).toMatchObject([1, [{ unit: 'tied.service' }]]);
  expect(actions((await host.plan(manifest)).json.steps)).toEqual(['start tied.service']);
});

test('a job that never ran, since what it requires failed, runs with the fix', async ({ sharedHost: host }) => {
  const Unit = { Requires: 'store.service', After: 'store.service' };
  const migrate = app('migrate', 'v1', { Unit, Service: { Type: 'oneshot', ExecStart: '/bin/true' } });
  // It keeps systemctl from ending, and so from naming the job.
  const slow = app('slow', 'v1', { Service: { ExecStartPost: waitsFor('/run/slow-go') } });
  const manifest = (store: object) => ({ project: 'migrate', units: { migrate, slow, store } });
  const broken = crashing('store', { ExecStartPre: '/bin/false' });
  expect((await host.apply(manifest(broken), '--no-rollback')).exitCode).toBe(1);

  await host.write('/run/slow-go', '');
  await host.converge(manifest(app('store', 'v1')));
  expect(await starts(host, 'migrate')).toEqual(['v1']);
});
