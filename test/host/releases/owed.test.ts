import { actions } from '../apply/support.js';
import { expect, test } from '../support/index.js';
import { archived, daemon, deploy, events, killAt, migration, pass, probe, releases, shop } from './support.js';

test('a pool that a reboot has started on the release of a killed apply is probed, and rolled back', async ({
  host,
}) => {
  await deploy(host, await shop(host, 1));
  await killAt(host, 'restart*web@*');
  expect((await host.apply(await shop(host, 'sick'), '--prune')).exitCode).toBe(137);
  await host.reboot();
  expect(await host.sh('cat /run/a.version /run/b.version')).toBe('sick\nsick');
  await events(host);

  expect((await host.apply(await shop(host, 'sick'), '--prune')).exitCode).toBe(3);
  expect([await events(host), await releases(host)]).toEqual([['start a 1', 'start b 1'], '1 current']);
  expect((await host.plan(await shop(host, 1), '--prune')).json.steps).toEqual([]);
});

test('a suspended unit that has been started on a new release owes its gate until it passes', async ({ host }) => {
  const manifest = async (version: string) => ({
    units: { app: daemon('/opt/app/current/run app', { health: probe('app', version) }) },
    files: await archived(host, version),
  });
  await deploy(host, await manifest('1'));
  await host.sh('sysinit suspend app');
  await pass(host, await manifest('sick'));
  await host.sh('systemctl restart app; sysinit resume');
  for (let round = 0; round < 2; round++) expect((await pass(host, await manifest('sick'))).exitCode).toBe(1);
  expect([await events(host), await releases(host)]).toEqual([['start app sick'], '1 current sick']);

  await host.sh('echo mended >/run/app.version');
  const mended = await manifest('sick');
  mended.units.app.health = probe('app');
  expect(actions((await host.converge(mended)).json.steps)).toEqual(['verify app.service', 'remove /opt/app/1']);
  expect((await host.plan(mended)).json.steps).toEqual([]);
});

test('a release that fails only once its unit is resumed is not reported as rolled back', async ({ host }) => {
  const manifest = async (version: string) => ({
    units: { app: daemon('/opt/app/current/run app', { health: probe('app', 'sick') }) },
    files: await archived(host, version),
  });
  await host.converge({ ...(await manifest('1')), units: { app: daemon('/opt/app/current/run app') } });
  await host.converge(await manifest('1'));
  await host.sh('sysinit suspend app');
  await pass(host, await manifest('sick'));
  await host.sh('sysinit resume');
  expect(await pass(host, await manifest('sick'))).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('the rollback failed too'),
  });
});

test('a suspended pool does not go along with its migration, and restarts in batches once it is resumed', async ({
  host,
}) => {
  const first = await shop(host, 1);
  const second = { ...first, units: { ...first.units, migrate: migration(2) } };
  await deploy(host, first);
  await host.sh('sysinit suspend web@');
  for (let round = 0; round < 2; round++) await pass(host, second);
  expect(await events(host)).toEqual(['migrate 2']);

  await host.sh('sysinit resume');
  const { json } = await host.converge(second);
  expect(json.steps.map(({ stageTitle }) => stageTitle)).toEqual([1, 2].map((n) => `batch ${n} of 2 of web@.service`));
  expect(await events(host)).toEqual(['start a 1', 'start b 1']);
  expect((await host.plan(second)).json.steps).toEqual([]);
});

test('an apply of the migration alone leaves the restarts of its pool pending', async ({ host }) => {
  const first = await shop(host, 1);
  const second = { ...first, units: { ...first.units, migrate: migration(2) } };
  await deploy(host, first);
  const { json } = await host.converge(second, 'migrate');
  expect(json.notices).toMatchObject(['a', 'b'].map((name) => ({ code: 'pending', unit: `web@${name}.service` })));
  expect(await events(host)).toEqual(['migrate 2']);
  await host.converge(second);
  expect(await events(host)).toEqual(['start a 1', 'start b 1']);
});

test('a service that was down during a deploy owes its gate once something has started it', async ({ host }) => {
  const manifest = async (version: string) => ({
    units: { app: daemon('/opt/app/current/run app', { state: 'unmanaged', health: probe('app', version) }) },
    files: await archived(host, version),
  });
  await host.converge(await manifest('1'));
  for (let round = 0; round < 2; round++) await host.converge(await manifest('sick'));
  await host.systemctl(['start', 'app']);
  const { exitCode, json } = await host.apply(await manifest('sick'));
  expect([exitCode, actions(json.steps)]).toEqual([1, ['verify app.service']]);
});
