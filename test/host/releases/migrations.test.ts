import { told } from '../resources/support.js';
import { expect, test } from '../support/index.js';
import {
  AFTER_MIGRATION,
  archived,
  daemon,
  deploy,
  events,
  killAt,
  logs,
  migration,
  pass,
  probe,
  program,
  shop,
} from './support.js';

test('after a rollback the old manifests plan nothing: a migration is put back, and a firewall is run', async ({
  host,
}) => {
  const withFirewall = (version: string) => {
    const Service = { Type: 'oneshot', RemainAfterExit: true, ExecStart: logs(`firewall ${version}`) };
    return { firewall: { Service, state: 'started' } };
  };
  await deploy(host, await shop(host, '1', withFirewall('1')));
  expect((await host.apply(await shop(host, 'sick', withFirewall('1')), '--prune')).exitCode).toBe(3);
  expect(await events(host)).toEqual(['migrate sick', 'start a sick', 'start a 1']);
  expect((await host.converge(await shop(host, '1', withFirewall('1')), '--prune')).json.steps).toEqual([]);

  const failing = await shop(host, '1', { ...withFirewall('2'), other: daemon('/bin/false') });
  expect((await host.apply(failing)).exitCode).toBe(3);
  expect(await events(host)).toEqual(['firewall 2', 'firewall 1']);
  expect((await host.plan(await shop(host, '1', withFirewall('1')))).json.steps).toEqual([]);
});

test('neither "rollback" nor the old manifests after a kill run the old migration', async ({ host }) => {
  await deploy(host, await shop(host, 1));
  await deploy(host, await shop(host, 2), '--prune');
  expect(await host.output(['sysinit', 'rollback', '--settle', '0'])).toContain('is not run again');
  expect(await events(host)).toEqual(['start a 1', 'start b 1']);
  expect((await host.plan(await shop(host, 1), '--prune')).json.steps).toEqual([]);

  await killAt(host, 'restart*web@b*');
  expect((await host.apply(await shop(host, 3), '--prune')).exitCode).toBe(137);
  await host.converge(await shop(host, 1), '--prune');
  expect(await events(host)).toEqual(['migrate 3', 'start a 3', 'start a 1']);

  await host.converge(await shop(host, 3), '--prune');
  expect(await events(host)).toEqual(['migrate 3', 'start a 3', 'start b 3']);

  await killAt(host, 'daemon-reload*');
  expect((await host.sysinit(['rollback', '--settle', '0'])).exitCode).toBe(137);
  await host.converge(await shop(host, 1), '--prune');
  expect(await events(host)).toEqual(['start a 1', 'start b 1']);
});

test.for([{ After: 'migrate.service' }, AFTER_MIGRATION])(
  'a single service with %o serves until its migration has succeeded',
  async (Unit, { host }) => {
    const manifest = async (version: number) => ({
      units: {
        migrate: migration(version),
        web: daemon('/opt/app/current/run web', { Unit, Service: { ExecStop: logs('stop web') } }),
      },
      files: await archived(host, version),
    });
    await deploy(host, await manifest(1));
    await host.converge(await manifest(2));
    expect(await events(host)).toEqual(['migrate 2', 'stop web', 'start web 2']);

    await host.write('/srv/fail-3', '');
    const failed = await host.apply(await manifest(3));
    expect([failed.exitCode, await events(host)]).toEqual([3, ['migrate 3', 'migrate 2']]);
    expect(told(failed, 'warning')).toEqual([
      'the rollback runs the old definition of the migration migrate.service, since that unit has failed',
    ]);
    expect((await host.plan(await manifest(2))).json.steps).toEqual([]);

    for (let round = 0; round < 2; round++)
      expect((await host.apply(await manifest(3), '--no-rollback')).exitCode).toBe(1);
    expect(await events(host)).toEqual(['migrate 3', 'migrate 3']);
  },
);

test("status, the history and the agent's log say so when a rollback leaves the migration failed", async ({ host }) => {
  const said = (command: string) => host.sh(`COLUMNS=500 sysinit ${command} | tr -s ' \\n' ' '`);
  await deploy(host, await shop(host, 1));
  await pass(host, await shop(host, 1));
  await host.sh('touch /srv/fail-1 /srv/fail-2');
  for (let round = 0; round < 2; round++) {
    const { exitCode, stderr } = await pass(host, await shop(host, 2));
    expect(exitCode).toBe(1);
    expect(stderr).toContain('the revision has failed, and so has its rollback');
    expect(stderr).not.toContain('is rolled back');
    expect(await said('status')).toMatch(/failed to roll back.*the last rollback failed: migrate.service did not/);
  }
  expect(await said('history')).toContain('the rollback failed too: migrate.service');

  await host.sh('rm /srv/fail-1');
  await pass(host, await shop(host, 1));
  expect(await said('status')).not.toMatch(/roll ?back/);
});

test('a rollback does not run the old migration if that has another name, or needs a database that restarts', async ({
  host,
}) => {
  const manifest = async (version: string, name: string, dbVersion: string) => ({
    units: {
      db: daemon('/opt/db db', { Service: { Environment: `VERSION=${dbVersion}` } }),
      [name]: migration(version, { Unit: { Requires: 'db.service', After: 'db.service' } }),
      web: daemon('/opt/app/current/run web', {
        Unit: { Requires: `${name}.service`, After: `${name}.service` },
        health: probe('web', version),
      }),
    },
    files: { ...(await archived(host, version)), '/opt/db': { content: program('db'), mode: '0755' } },
  });
  await deploy(host, await manifest('1', 'migrate-1', '1'));
  expect((await host.apply(await manifest('sick', 'migrate-2', '1'), '--prune')).exitCode).toBe(3);
  expect(await events(host)).toEqual(['migrate sick', 'start web sick', 'start web 1']);

  expect((await host.apply(await manifest('sick', 'migrate-1', '2'), '--prune')).exitCode).toBe(3);
  expect((await events(host)).slice(3)).toEqual(['start db db', 'start web 1']);
  expect((await host.plan(await manifest('1', 'migrate-1', '1'), '--prune')).json.steps).toEqual([]);

  const narrowed = await host.plan(await manifest('2', 'migrate-1', '1'), 'web');
  expect(told(narrowed, 'warning')).toEqual([expect.stringContaining('leaves out the migration migrate-1.service')]);

  await host.converge(await manifest('2', 'migrate-2', '1'), '--prune');
  expect(await events(host)).toEqual(['migrate 2', 'start web 2']);
  expect(await host.property('migrate-1', 'ActiveState')).toBe('inactive');
});
