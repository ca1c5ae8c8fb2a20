import { actions } from '../apply/support.js';
import { json, project, rollback } from '../recovery/support.js';
import { told } from '../resources/support.js';
import { expect, PACKAGE, waitFor } from '../support/index.js';
import { page, QUADLETS, REGISTRY, site, test } from './support.js';

test('a container is deployed, upgraded, kept from a bad tag, and rolled back with no registry', async ({
  podman: host,
}) => {
  const web = (...settings: [string | number, object?, object?]) =>
    project('web', { units: { 'web.container': site(settings[0], 8001, settings[1], settings[2]) } });
  const first = await host.converge(web(1));
  expect(actions(first.json.steps)).toEqual([
    'pull web.service',
    'write web.service',
    'write /etc/web.anchor',
    'daemon-reload',
    'start web.service',
  ]);
  expect([first.json.notices, await page(host, 8001), (await host.plan(web(1))).json.steps]).toEqual([[], 'v1', []]);

  const started = await host.invocation('web');
  await host.converge(web(1, { Pull: 'missing' }, { Unit: { Description: 'The site' } }));
  const refused = await host.apply(web('none'));
  expect([refused.exitCode, told(refused, 'error')]).toEqual([1, [expect.stringContaining(`${REGISTRY}/site:none`)]]);
  expect(await host.read(`${QUADLETS}/web.container`)).toContain('site:1');
  expect(await host.invocation('web')).toBe(started);

  await host.converge(web(2));
  expect(await page(host, 8001)).toBe('v2');
  const crashed = await host.apply(web('crashing'));
  expect([crashed.exitCode, await page(host, 8001)]).toEqual([3, 'v2']);
  expect(crashed.stdout).toContain('no database');

  await host.systemctl(['stop', 'registry']);
  await rollback(host, 'web');
  expect(await page(host, 8001)).toBe('v1');
  await host.systemctl(['start', 'registry']);
  await host.converge(project('web'), '--prune');
  expect([
    await host.sh('podman ps -aq'),
    await host.sh(`ls -A ${QUADLETS}`),
    await host.property('web', 'ActiveState'),
  ]).toEqual(['', '', 'inactive']);
});

test('the example runs, restarts for its mounted file, and is repaired after drift', async ({ podman: host }) => {
  await host.sh(`cp -r ${PACKAGE}/manifests/containers /srv/example`);
  const run = (...words: string[]) => json(host, ...words, '-f', '/srv/example', '--var', `image=${REGISTRY}/site:1`);
  const first = await run('apply', '--settle', '0');
  expect([first.failures, first.notices]).toEqual([[], []]);
  expect(await page(host, 8080)).toBe('Hello from a container.');

  await host.sh(`sed -i s/Hello/Goodbye/ /srv/example/sysinit.yaml`);
  expect(actions((await run('apply', '--settle', '0')).steps)).toContain('restart site.service');
  expect(await page(host, 8080)).toBe('Goodbye from a container.');

  await host.sh(
    `sed -i s/site:1/site:9/ ${QUADLETS}/site.container; podman exec systemd-site sh -c 'echo data >/www/data/new'`,
  );
  expect(actions((await run('apply', '--settle', '0')).steps)).toEqual(['write site.service', 'daemon-reload']);
  await host.sh('podman kill systemd-site; systemctl stop site');
  expect(await run('apply', '--settle', '0')).toMatchObject({ exitCode: 0 });
  expect(await page(host, 8080, 'data/new')).toBe('data');
  expect((await run('status')).units).toContainEqual(
    expect.objectContaining({ unit: 'site.service', enablement: 'enabled' }),
  );
});

test('a user has a rootless container, and a reboot brings up just what is enabled', async ({ podman: host }) => {
  const Quadlet = { DefaultDependencies: false };
  const units = {
    // Podman now and then fails the first rootless start after a boot.
    'hers.container': site(
      2,
      8003,
      {},
      { Quadlet, Service: { Restart: 'on-failure', SuccessExitStatus: 143 }, scope: 'user:alice' },
    ),
    'off.container': site(1, 8004, {}, { Quadlet, enabled: false, state: 'started' }),
    'on@.container': site(1, '%i', {}, { Quadlet, instances: ['8005'] }),
  };
  await host.converge(project('boot', { units }));
  expect([await page(host, 8003), await page(host, 8004), await page(host, 8005)]).toEqual(['v2', 'v1', 'v1']);
  expect(await host.sh('cd; podman ps --format {{.Names}}', { user: 'alice' })).toBe('systemd-hers');
  expect((await host.plan(project('boot', { units }))).json.steps).toEqual([]);

  await host.reboot();
  await waitFor(
    async () => (await Promise.all([8003, 8005].map((port) => page(host, port).catch(() => '')))).join() === 'v2,v1',
  );
  expect(await host.property('off', 'ActiveState')).toBe('inactive');
});
