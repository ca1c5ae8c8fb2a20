import { expect, MANIFEST, test } from '../support/index.js';
import { messages } from '../units/support.js';
import { deployed, events, logs, oneByOne, pool } from './support.js';

const migration = (release: string, Service = {}, more = {}) => ({
  Service: { Type: 'oneshot', ExecStart: logs(`migrate ${release}`), ...Service },
  state: 'started',
  ...more,
});

test.for([
  ['that they are only ordered after', {}, {}, {}],
  ['that they require, and that stays active', { Requires: 'migrate.service' }, { RemainAfterExit: true }, {}],
  ['that they only pull in', { Wants: 'migrate.service' }, { RemainAfterExit: true }, { state: 'unmanaged' }],
] as const)(
  'a migration %s runs first, and once, with no instance stopped',
  async ([, Unit, Service, more], { host }) => {
    const manifest = (release: string, migrate = migration(release, Service, more)) => ({
      units: { 'web@': pool(release, { Unit: { After: 'migrate.service', ...Unit } }), migrate },
    });
    await deployed(host, manifest('v1'));

    const { json } = await host.converge(manifest('v2'));
    expect([await events(host), json.notices]).toEqual([['migrate v2', ...oneByOne('v2')], []]);

    const failing = migration('v3', { ...Service, ExecStartPost: '/bin/false' }, more);
    expect((await host.apply(manifest('v3', failing))).exitCode).toBe(3);
    expect((await events(host)).filter((event) => !event.startsWith('migrate'))).toEqual([]);
  },
);

test('what follows a migration restarts after it, the instances one by one', async ({ host }) => {
  const Unit = { Requires: 'migrate.service', After: 'migrate.service' };
  const worker = {
    Unit,
    Service: { ExecStartPre: logs('worker'), ExecStart: '/bin/sleep infinity' },
    state: 'started',
  };
  const manifest = (release: string) => ({
    units: { 'web@': pool('v1', { Unit }), worker, migrate: migration(release, { RemainAfterExit: true }) },
  });
  await deployed(host, manifest('v1'));

  await host.converge(manifest('v2'));

  expect(await events(host)).toEqual(['migrate v2', ...oneByOne('v1'), 'worker']);
});

test('a migration with a new name takes no instance down with the old one, but a database does, with a warning', async ({
  host,
}) => {
  const manifest = (release: string, db = 'db') => {
    const needs = `migrate-${release}.service ${db}.service`;
    return {
      units: {
        'web@': pool(release, { Unit: { Requires: needs, After: needs } }),
        [`migrate-${release}`]: migration(release, { RemainAfterExit: true }),
        [db]: { Service: { ExecStart: '/bin/sleep infinity' }, state: 'started' },
      },
    };
  };
  await deployed(host, manifest('v1'));

  expect((await host.converge(manifest('v2'), '--prune')).json.notices).toEqual([]);
  expect(await events(host)).toEqual(['migrate v2', ...oneByOne('v2')]);

  const warning = 'all running instances of web@.service go down with db.service, in spite of the rollout';
  expect((await host.sysinit(['restart', 'db', '-f', MANIFEST, '--dry-run'])).stdout).toContain(warning);
  expect(messages((await host.plan(manifest('v2', 'other'), '--prune')).json)).toEqual([warning]);
});

test('a oneshot that runs again for a file says so', async ({ host }) => {
  const manifest = (content: string) => ({
    units: { migrate: migration('v1', {}, { restart_on: ['/srv/schema.sql'] }) },
    files: { '/srv/schema.sql': { content } },
  });
  await deployed(host, manifest('one'));

  const { json } = await host.converge(manifest('two'));

  expect(json.steps.at(-1)).toMatchObject({ action: 'start', reason: '/srv/schema.sql changed, so it runs again' });
  expect(await events(host)).toEqual(['migrate v1']);
});

test('a database restarts first; instances that require it go down with it, once, and the plan warns', async ({
  host,
}) => {
  const manifest = (release: string, key: string) => ({
    units: {
      'web@': pool(release, { Unit: { [key]: 'db.service', After: 'db.service' } }),
      db: { Service: { ExecStartPre: logs(`db ${release}`), ExecStart: '/bin/sleep infinity' }, state: 'started' },
    },
  });
  await deployed(host, manifest('v1', 'Wants'));

  expect((await host.converge(manifest('v2', 'Wants'))).json.notices).toEqual([]);
  expect(await events(host)).toEqual(['db v2', ...oneByOne('v2')]);

  expect(messages((await host.converge(manifest('v3', 'Requires'))).json)).toEqual([
    'all running instances of web@.service go down with db.service, in spite of the rollout',
  ]);
  expect((await events(host)).sort()).toEqual(['db v3', ...oneByOne('v3')].sort());
});

test("an instance's own socket goes in its batch, and a shared one takes all down, with a warning", async ({
  host,
}) => {
  const own = (Backlog: number) => ({
    units: {
      'web@': pool('v1'),
      'web@.socket': { Socket: { ListenStream: '/run/web-%i.sock', Backlog }, instances: [...'abc'], state: 'started' },
    },
  });
  await deployed(host, own(10));
  expect((await host.converge(own(20))).json.notices).toEqual([]);
  expect(await events(host)).toEqual(oneByOne('v1'));

  const shared = (Backlog: number, release = 'v1') => ({
    units: {
      'web@': pool(release, { Service: { Sockets: 'web.socket' } }),
      'web.socket': { Socket: { ListenStream: '127.0.0.1:7000', Service: 'web@a.service', Backlog }, state: 'started' },
    },
  });
  await host.converge({}, '--prune', '--allow-empty');
  await deployed(host, shared(10));
  expect((await host.converge(shared(10, 'v2'))).json.notices).toEqual([]);
  expect(await events(host)).toEqual(oneByOne('v2'));
  expect(messages((await host.converge(shared(20, 'v2'))).json)).toEqual([
    expect.stringContaining('go down with web.socket'),
  ]);
  expect((await events(host)).sort()).toEqual(oneByOne('v2').sort());
});
