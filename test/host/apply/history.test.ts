import { expect, type Host, test } from '../support/index.js';
import { actions, app, crashing, snapshot, starts, UNITS } from './support.js';

async function json(host: Host, ...words: string[]) {
  const { exitCode, stdout, stderr } = await host.sysinit([...words, '--format', 'json']);
  return { exitCode, stderr, ...JSON.parse(stdout) };
}

const rollback = (host: Host, project: string, ...words: string[]) =>
  json(host, 'rollback', '--project', project, '--settle', '0', ...words);

test('rollback needs no manifests: it shows its plan, goes back, and takes a number', async ({ sharedHost: host }) => {
  const shop = (version: string, more = {}) => ({
    project: 'shop',
    units: { shop: app('shop', version), ...more },
    files: { '/etc/shop.conf': { content: version } },
  });
  await host.converge(shop('v1'));
  const first = await snapshot(host);
  await host.converge(shop('v2', { extra: app('extra', 'v1') }));
  const second = await snapshot(host);
  await host.sh('rm -r /srv/manifests');

  const dry = await rollback(host, 'shop', '--dry-run');
  expect(actions(dry.steps)).toEqual(expect.arrayContaining(['stop extra.service', 'restart shop.service']));
  expect([dry.exitCode, await snapshot(host), await starts(host, 'shop')]).toEqual([0, second, ['v1', 'v2']]);

  const back = await rollback(host, 'shop');
  expect(back).toMatchObject({ exitCode: 0, steps: dry.steps, targets: [{ scope: 'system', generation: 1 }] });
  expect([await snapshot(host), await host.read('/etc/shop.conf')]).toEqual([first, 'v1']);

  expect((await rollback(host, 'shop', '2')).exitCode).toBe(0);
  expect([await snapshot(host), await starts(host, 'shop')]).toEqual([second, ['v1', 'v2', 'v1', 'v2']]);
  expect((await json(host, 'history', '--project', 'shop')).generations).toMatchObject([
    { generation: 1, summary: '2 added, 0 changed, 0 removed', current: false },
    { generation: 2, summary: '1 added, 2 changed, 0 removed', current: false },
    { generation: 3, summary: '0 added, 2 changed, 1 removed', current: false },
    { generation: 4, summary: '1 added, 2 changed, 0 removed', current: true },
  ]);
  const absent = await rollback(host, 'shop', '9');
  expect(absent).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/generation 9 is not kept\n.*1, 2, 3, 4/),
  });
});

test('a rollback with no number warns when it undoes another', async ({ host }) => {
  const warnings = ({ notices }) => notices.filter(({ severity }) => severity === 'warning');
  let revision = '';
  for (const content of ['v1', 'v2', 'v3']) {
    const manifest = { project: 'twice', files: { '/etc/twice': { content } } };
    await host.writeManifest(manifest);
    revision = await host.sh(`cd /srv/manifests; git init -q; git add .
      git -c user.name=test -c user.email=test@example.org commit -qm ${content}; git rev-parse --short=8 HEAD`);
    await host.converge(manifest);
  }
  expect(warnings(await rollback(host, 'twice'))).toEqual([]);
  expect(warnings(await rollback(host, 'twice', '3', '--dry-run'))).toEqual([]);

  const message = `this undoes an earlier rollback of twice (system), and brings back generation 3 (revision ${revision})`;
  const warning = { severity: 'warning', message, hint: expect.stringContaining('a generation before 2') };
  const dry = await host.sysinit(['rollback', '--dry-run']);
  expect((dry.stdout + dry.stderr).match(/this undoes/g)).toHaveLength(1);
  expect(warnings(await rollback(host, 'twice', '--dry-run'))).toEqual([warning]);
  const second = await rollback(host, 'twice');
  expect([warnings(second), await host.read('/etc/twice')]).toEqual([[warning], 'v3']);
  expect(second.stderr).toMatch(/this undoes[^]*write \/etc\/twice/);

  // Generation 6 is then a copy of 4, which is a copy of 2.
  await rollback(host, 'twice');
  expect(warnings(await rollback(host, 'twice', '--dry-run'))).toMatchObject([{ hint: warning.hint }]);
});

test('a change that --no-rollback left failing is no generation, and rollback undoes it', async ({
  sharedHost: host,
}) => {
  await host.converge({ project: 'kept', units: { kept: app('kept', 'v1') } });
  expect((await rollback(host, 'kept')).stderr).toContain('there is no earlier generation');
  const broken = { project: 'kept', units: { kept: crashing('kept') } };
  expect((await host.apply(broken, '--no-rollback')).exitCode).toBe(1);
  expect((await host.apply(broken)).exitCode).toBe(1);

  expect((await rollback(host, 'kept')).exitCode).toBe(0);
  expect((await starts(host, 'kept')).at(-1)).toBe('v1');
  expect((await json(host, 'history', '--project', 'kept')).generations).toMatchObject([
    { generation: 1, current: true },
  ]);
  expect((await json(host, 'rollback')).stderr).toMatch(/several projects.*kept, shop\n.*--project/);
});

test('a generation made by applying one instance holds its template', async ({ sharedHost: host }) => {
  const pool = (version: string) => ({
    project: 'pool',
    units: { 'pool@': { ...app('pool', version), instances: [1] } },
  });
  await host.converge(pool('v1'), 'pool@1');
  await host.converge(pool('v2'));
  expect((await rollback(host, 'pool')).exitCode).toBe(0);
  expect(await starts(host, 'pool')).toEqual(['v1', 'v2', 'v1']);
});

test('rollback undoes the last deploy in the scopes that it changed, and no other', async ({ sharedHost: host }) => {
  const both = (system: string, user?: object) => ({
    project: 'both',
    units: { front: app('front', system), ...(user && { helper: { ...user, scope: 'user:alice' } }) },
  });
  const targets = async () => (await rollback(host, 'both')).targets;
  await host.converge(both('v1'));
  await host.converge(both('v2'));
  await host.converge(both('v2', app('helper', 'v1')));
  expect(await targets()).toEqual([{ scope: 'user:alice', generation: 0 }]);
  expect(await host.property('helper', 'LoadState', { user: 'alice' })).toBe('not-found');

  await host.converge(both('v2', app('helper', 'v1')));
  await host.converge(both('v3', app('helper', 'v2')));
  expect(await targets()).toEqual([
    { scope: 'system', generation: 2 },
    { scope: 'user:alice', generation: 3 },
  ]);
  expect(await starts(host, 'front')).toEqual(['v1', 'v2', 'v3', 'v2']);
  expect(await starts(host, 'helper')).toEqual(['v1', 'v1', 'v2', 'v1']);
  expect((await rollback(host, 'both', '1')).stderr).toMatch(/several scopes: system, user:alice\n.*--scope/);
  expect((await rollback(host, 'both', '1', '--scope', 'system')).exitCode).toBe(0);
  expect(await host.read(`${UNITS}/front.service`)).toContain('echo v1');

  const path = await host.writeManifest(both('v4', crashing('helper')));
  const { exitCode, stdout } = await host.sysinit(['apply', '-f', path, '--settle', '0']);
  expect(stdout).toContain('helper.service exited with status 7');
  expect(stdout).toContain('Failed, and rolled back. What was applied to system stays.');
  expect([exitCode, (await starts(host, 'helper')).at(-1)]).toEqual([3, 'v1']);
});
