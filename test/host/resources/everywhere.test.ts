import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { folderWith } from '../../src/manifest/support.js';
import { FOLDER, startAgent } from '../agent/support.js';
import { installPreload, killedApply } from '../apply/killing.js';
import { bootFleet } from '../fleet/support.js';
import { image } from '../support/availability.js';
import { expect, type Host, PROJECT, waitFor } from '../support/index.js';
import { publish, release, serve, tarOf, test, tree } from './support.js';

/** One entry of each kind, below a folder. */
async function kinds(host: Host, folder: string, owner = {}) {
  return {
    [`${folder}/app`]: { ...(await release(host, 'app', { run: 'run' })), ...owner },
    [`${folder}/current`]: { link: 'app' },
    [`${folder}/data`]: { directory: true, mode: '0750', ...owner },
    [`${folder}/old`]: { absent: true },
    [`${folder}/tool`]: { ...(await publish(host, 'tool', 'tool')), ...owner },
  };
}

const expected = (owner: string, linkOwner = owner) => [
  `app d 755 ${owner}`,
  `app/run f 644 ${owner}`,
  `current l 777 ${linkOwner} app`,
  `data d 750 ${owner}`,
  `tool f 644 ${owner}`,
];

test("each kind works in a user's scope", async ({ served: host }) => {
  const manifest = { project: 'own', scope: 'user:alice', files: await kinds(host, '/home/alice/shop') };
  await host.converge(manifest);
  expect(await tree(host, '/home/alice/shop')).toEqual(expected('alice:alice'));
  expect((await host.plan(manifest, { user: 'alice' })).json).toMatchObject({ steps: [], notices: [] });
  await host.converge({ project: 'own' }, '--prune', '--allow-empty', '--user', { user: 'alice' });
  expect(await host.exists('/home/alice/shop')).toBe(false);
});

test('each kind goes into an image, and a copy of that has nothing to do', async ({ served: host }) => {
  const manifest = { users: { imaged: { uid: 4242 } }, files: await kinds(host, '/opt/shop', { owner: 'imaged' }) };
  await host.sh('mkdir /srv/image');
  await host.converge(manifest, '--root', '/srv/image');
  expect(await tree(host, '/srv/image/opt/shop')).toEqual(expected('4242:root', 'root:root'));
  expect(await host.sh('grep -l ^imaged: /etc/passwd /srv/image/etc/passwd; cp -a /srv/image /srv/copy')).toBe(
    '/srv/image/etc/passwd',
  );
  expect((await host.plan(manifest, '--root', '/srv/copy')).json).toMatchObject({ steps: [], notices: [] });
});

test('over ssh, it is the host that fetches', async ({ boot }) => {
  const { controller, servers, hostFlags } = await bootFleet(boot, ['web-1']);
  await serve(servers[0]);
  const manifest = { users: { shop: {} }, files: await kinds(servers[0], '/opt/shop', { owner: 'shop' }) };
  const { stderr } = await controller.converge(manifest, ...hostFlags, { env: { http_proxy: 'http://127.0.0.1:1' } });
  expect([await tree(servers[0], '/opt/shop'), stderr]).toEqual([
    expected('shop:root', 'root:root'),
    expect.stringContaining('fetched 1 kB'),
  ]);
});

test('the agent waits for a release that is not published yet, and repairs each kind', async ({ host }) => {
  await serve(host);
  await host.writeManifest({ files: await kinds(host, '/opt/shop') });
  await host.sh('mv /srv/releases/tool /srv');
  const agent = await startAgent(host, ['-f', FOLDER]);
  await agent.until(/the server answered 404/);
  await host.sh('mv /srv/tool /srv/releases');
  await agent.until(/^Applied/);
  await host.sh('cd /opt/shop; rm -r app; ln -sfn x current; chmod 777 data; touch old; echo x >tool');
  await waitFor(async () =>
    expect([await tree(host, '/opt/shop'), await host.read('/opt/shop/tool')]).toEqual([expected('root:root'), 'tool']),
  );
});

test('a first apply that is killed while it fetches or makes accounts is finished by the next', async ({
  served: host,
}) => {
  await installPreload(host);
  const effects: string[] = [];
  // Each try has a project and an account of its own, and the first steps are the same for all.
  for (let point = 5; !effects.includes('rename data'); point += 2) {
    const name = `killed-${point}`;
    const manifest = {
      project: name,
      users: { [name]: {} },
      files: await kinds(host, `/opt/${name}`, { owner: name }),
    };
    const effect = await killedApply(host, await host.writeManifest(manifest), point);
    effects.push(effect ?? 'rename data');
    await host.converge(manifest);
    expect(await tree(host, `/opt/${name}`), effect).toEqual(expected(`${name}:root`, 'root:root'));
  }
  expect(effects.length).toBeGreaterThan(5);
});

test('rehearse fetches outside its sandbox', async () => {
  const tar = await tarOf({ run: { content: '#!/bin/sh\nexec sleep 1d\n', mode: 0o755 } });
  const server = createServer(({ url }, response) => response.end(url === '/app.tar' ? tar : 'other')).listen(
    0,
    '127.0.0.1',
  );
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/app.tar`;
  const manifest = {
    users: { rehearsed: {} },
    files: { '/opt/app': { url, sha256: createHash('sha256').update(tar).digest('hex'), unpack: true } },
    units: { app: { Service: { Type: 'exec', ExecStart: '/opt/app/run', User: 'rehearsed' }, state: 'started' } },
  };
  const flags = [
    '-f',
    folderWith({ 'm.yaml': stringify(manifest) }),
    '--settle',
    '0',
    ...(image ? ['--image', image] : []),
  ];
  const { all } = await execa('node', [`${PROJECT}dist/sysinit.js`, 'rehearse', ...flags], { all: true });
  expect(all).toMatch(/add user rehearsed[^]*A second plan is empty/);
  expect(all).not.toMatch(/made up|warning/);

  const base = folderWith({ 'm.yaml': stringify(manifest).replace('app.tar', 'next.tar') });
  const upgrade = await execa('node', [`${PROJECT}dist/sysinit.js`, 'rehearse', ...flags, '--base', base], {
    reject: false,
  });
  expect([upgrade.exitCode, upgrade.stderr]).toEqual([1, expect.stringMatching(/cannot fetch .*next\.tar/)]);
});
