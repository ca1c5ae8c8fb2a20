import { expect, test } from 'vitest';
import { app, planBetween, stepsOf } from './support.js';

const limits = (LimitNOFILE: number) => ({ dropins: { limits: { Service: { LimitNOFILE } } } });
const messagesOf = ({ diagnostics }) => diagnostics.map(({ message }) => message);

test('manifests of every kind have no plan against themselves', async () => {
  const manifest = {
    units: {
      web: app(
        'v1',
        { EnvironmentFile: '/etc/web/*.env' },
        { Install: { WantedBy: 'multi-user.target', Alias: 'www.service' } },
      ),
      www: { restart_on: ['/etc/web'] },
      job: app('v1', { Type: 'oneshot' }),
      'worker@': app('v1', {}, { instances: [1, 2] }),
      'worker@2': limits(5),
      'job.timer': { Timer: { OnCalendar: 'daily' }, Install: { WantedBy: 'timers.target' } },
      nginx: { state: 'started', enabled: true, ...limits(9) },
      apache2: { state: 'stopped', enabled: false },
      cups: { masked: true },
      mine: app('v1', {}, { scope: 'user:alice' }),
      everyones: app('v1', {}, { scope: 'global' }),
    },
    files: { '/etc/web/a.env': { content: 'A=${{ env.UNSET }}', owner: 'web', group: 'web' } },
  };
  expect(await planBetween(manifest, manifest, { prune: true })).toEqual({ changes: [], steps: [], diagnostics: [] });
});

test.for([
  [
    'a drop-in changes',
    { state: 'started', ...limits(1) },
    { state: 'started', ...limits(2) },
    ['write', 'daemon-reload', 'restart'],
  ],
  ['it gets its first drop-in', undefined, limits(2), ['write', 'daemon-reload', 'restart']],
  ['it is first started', undefined, { state: 'started' }, ['start']],
  ['it is first enabled', { state: 'started' }, { enabled: true }, ['enable', 'daemon-reload']],
  ['it is turned off', undefined, { enabled: false, state: 'stopped' }, ['stop', 'disable', 'daemon-reload']],
  ['it is masked', undefined, { masked: true }, ['stop', 'mask', 'daemon-reload']],
  ['our drop-in is pruned', { state: 'started', ...limits(1) }, undefined, ['remove', 'daemon-reload', 'restart']],
])('a packaged unit is taken on trust when %s', async ([, before, after, actions]) => {
  const plan = await planBetween({ units: { nginx: before } }, { units: { nginx: after } }, { prune: true });
  expect(plan.steps.map(({ action }) => action)).toEqual(actions);
});

test('a packaged unit is reloaded for its folder, with a note that it is only taken to be running', async () => {
  const at = (content: string) => ({
    units: { nginx: { reload_on: ['/etc/nginx'] } },
    files: { '/etc/nginx/a/b': { content } },
  });
  const plan = await planBetween(at('1'), at('2'));
  expect(stepsOf(plan)).toEqual(['write /etc/nginx/a/b', 'reload nginx.service']);
  expect(messagesOf(plan)).toEqual(['taken to be running, which only the host can tell: nginx.service']);
});

test('a changed service that nothing starts is not restarted, but named', async () => {
  const at = (version: string) => ({ units: { tool: { Service: { ExecStart: `/opt/${version}` } } } });
  const plan = await planBetween(at('v1'), at('v2'));
  expect(stepsOf(plan)).toEqual(['write tool.service', 'daemon-reload']);
  expect(messagesOf(plan)).toEqual(['taken to be down, but restarted or reloaded too if running: tool.service']);
});

test('a change of owner is seen, and shown by name', async () => {
  const at = (owner: string, group: string) => ({ files: { '/etc/a': { content: 'a', owner, group } } });
  const { changes } = await planBetween(at('shop', 'root'), at('www', '33'));
  expect(changes[0].attributes).toEqual([{ name: 'owner', old: 'shop:0', new: 'www:33' }]);
});

test('a value that was a secret at the base is masked where it turns up again', async () => {
  const files = { '/etc/key': { content: 'correct-horse', secret: true } };
  const plan = await planBetween(
    { files },
    { files: { '/etc/note': { content: 'it was correct-horse' } } },
    { prune: true },
  );
  expect(stepsOf(plan).sort()).toEqual(['remove /etc/key', 'write /etc/note']);
  expect(JSON.stringify(plan)).not.toContain('horse');
});

test('a scope that the head has left is pruned, after the system', async () => {
  const plan = await planBetween(
    { units: { a: app('v1', {}, { scope: 'global' }) } },
    { units: { a: app('v1') } },
    { prune: true },
  );
  expect([...new Set(plan.steps.map(({ scope }) => scope))]).toEqual(['system', 'global']);
  expect(plan.changes.map(({ action }) => action)).toEqual(['add', 'remove']);
});

test('a renamed project is refused as a host would refuse it', async () => {
  const at = (project: string) => ({ project, units: { a: app('v1') } });
  expect(messagesOf(await planBetween(at('old'), at('new')))).toEqual([
    expect.stringContaining('belongs to the project "old"'),
  ]);
  expect(stepsOf(await planBetween(at('old'), at('new'), { adopt: true }))).toEqual([
    'adopt a.service',
    'write a.service',
    'daemon-reload',
  ]);
});

test('a base that a host would refuse still counts as running', async () => {
  const after = (After: string) => app('v1', {}, { Unit: { After } });
  const plan = await planBetween(
    { units: { a: after('b.service'), b: after('a.service') } },
    { units: { a: after('b.service'), b: app('v2') } },
  );
  expect(stepsOf(plan)).toEqual(['write b.service', 'daemon-reload', 'restart b.service']);
});

test('a dry run is shown and skipped, as it was at the base', async () => {
  const services = [
    { api: { unit_config: { name: 'api', exec_start: '/opt/api' }, command_config: { dry_run: true } } },
  ];
  const { steps } = await planBetween({ services }, { services });
  expect(steps.map(({ action, skipped }) => skipped && action)).toEqual(['write', 'daemon-reload', 'start']);
});

test("a packaged unit that the base's Conflicts= has stopped is not taken to be running", async () => {
  const manifest = (limit) => ({
    units: { a: app('v1', {}, { Unit: { Conflicts: 'ssh.service' } }), ssh: limits(limit) },
  });
  const plan = await planBetween(manifest(5), manifest(6));
  expect(plan.steps.map(({ action }) => action)).toEqual(['write', 'daemon-reload']);
  expect(messagesOf(plan)).toEqual(['taken to be down, but restarted or reloaded too if running: ssh.service']);
});

test('a job that was only pulled in is run once the manifests start it, as by an apply', async () => {
  const manifest = (state) => ({
    units: { a: app('v1', {}, { Unit: { Wants: 'job.service' } }), job: app('v1', { Type: 'oneshot' }, { state }) },
  });
  const { steps } = await planBetween(manifest('unmanaged'), manifest('started'));
  expect(steps).toMatchObject([{ action: 'start', unit: 'job.service', reason: 'this definition has not run yet' }]);
});

test('accounts, directories, links and downloads are planned with no host and no network', async () => {
  const manifest = (version: string, more = {}) => ({
    users: { shop: { home: '/var/lib/shop', groups: ['www-data'] }, ...more },
    units: { web: app('v1', {}, { restart_on: ['/opt/shop/current'] }) },
    files: {
      '/var/lib/shop': { directory: true, owner: 'shop' },
      [`/opt/shop/${version}`]: { url: `https://example.invalid/${version}`, sha256: version.repeat(64), unpack: true },
      '/opt/shop/current': { link: version },
      '/opt/tool': { url: 'https://example.invalid/tool', sha256: 'c'.repeat(64) },
      '/opt/old': { absent: true },
    },
  });
  expect(await planBetween(manifest('a'), manifest('a'), { prune: true })).toEqual({
    changes: [],
    steps: [],
    diagnostics: [],
  });
  const { steps } = await planBetween(manifest('a'), manifest('b', { more: {} }), { prune: true });
  expect(steps.map(({ action, unit, path, account }) => `${action} ${unit ?? path ?? account}`)).toEqual([
    'fetch /opt/shop/b',
    'unpack /opt/shop/b',
    'add user more',
    'write /opt/shop/current',
    'write /opt/shop/b',
    'restart web.service',
    'remove /opt/shop/a',
  ]);
});
