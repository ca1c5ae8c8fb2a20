import { stringify } from 'yaml';
import { actions } from '../apply/support.js';
import { project } from '../recovery/support.js';
import { told } from '../resources/support.js';
import { expect } from '../support/index.js';
import { daemon } from '../units/support.js';
import { page, QUADLETS, REGISTRY, site, test } from './support.js';

test('a pool rolls one by one, and stops at an image that crashes', async ({ podman: host }) => {
  const pool = (tag: string | number, instances = ['8011', '8012']) =>
    project('pool', { units: { 'pool@.container': site(tag, '%i', {}, { instances, rollout: { batch: 1 } }) } });
  await host.converge(pool(1));
  expect(actions((await host.converge(pool(2))).json.steps).filter((step) => !/^(write|daemon)/.test(step))).toEqual([
    'pull pool@.service',
    'restart pool@8011.service',
    'restart pool@8012.service',
  ]);
  const second = await host.invocation('pool@8012');
  expect((await host.apply(pool('crashing'))).exitCode).toBe(3);
  expect([await page(host, 8011), await host.invocation('pool@8012')]).toEqual(['v2', second]);

  const canary = pool(2);
  canary.units['pool@8012.container'] = { dropins: { old: { Container: { Image: `${REGISTRY}/site:1` } } } };
  await host.converge(canary);
  expect([await page(host, 8011), await page(host, 8012), (await host.plan(canary)).json.steps]).toEqual([
    'v2',
    'v1',
    [],
  ]);

  await host.converge(pool(2, ['8011']), '--prune');
  expect(await host.sh(`ls ${QUADLETS} | xargs; podman ps --format {{.Names}}`)).toBe(
    'pool@.container pool@8011.container\nsystemd-pool_8011',
  );
  await host.converge(project('pool'), '--prune');
  expect(await host.sh(`ls -A ${QUADLETS}; podman ps -aq`)).toBe('');
});

test('a pod gets a new image and a new member, and its volume survives a prune', async ({ podman: host }) => {
  const member = (tag: number, port: number) => {
    const { Container, Service } = site(tag, port, {
      Network: undefined,
      Pod: 'shop.pod',
      Volume: 'shop.volume:/www/data',
    });
    return { Container, Service };
  };
  const shop = (members: object, Volume: object = {}) =>
    project('shop', {
      units: {
        'shop.pod': { Pod: { Network: 'host' }, Install: { WantedBy: 'default.target' } },
        'shop.volume': { Volume: { Label: 'app=shop', ...Volume } },
        ...members,
      },
    });
  await host.converge(shop({ 'front.container': member(1, 8021) }));
  await host.sh(`podman exec systemd-front sh -c 'echo order >/www/data/orders'`);
  await host.converge(shop({ 'front.container': member(2, 8021) }), '--settle', '1s');
  expect(await page(host, 8021)).toBe('v2');

  const [front, both] = [
    await host.invocation('front'),
    { 'front.container': member(2, 8021), 'back.container': member(1, 8022) },
  ];
  const relabelled = shop(both, { Label: 'app=store' });
  await host.converge(relabelled, '--settle', '1s');
  expect([await page(host, 8022, 'data/orders'), await host.invocation('front')]).toEqual(['order', front]);
  expect((await host.plan(relabelled)).json).toMatchObject({
    steps: [],
    notices: [{ code: 'pending', unit: 'shop-volume.service' }],
  });

  expect(told(await host.converge(project('shop'), '--prune'), 'note')).toEqual([
    expect.stringContaining('the volume systemd-shop stays'),
  ]);
  expect(
    await host.sh(
      `podman ps -aq; podman pod ps -q; cat "$(podman volume inspect -f {{.Mountpoint}} systemd-shop)/orders"`,
    ),
  ).toBe('order');
});

test('a pod runs again after its only member is renamed, follows a restart, is stopped or is pruned', async ({
  podman: host,
}) => {
  const member = (settings: object = {}, state = 'started') => {
    const { Container, Service } = site(1, 8025, { Network: undefined, Pod: 'lone.pod', ...settings });
    return { Container, Service, state };
  };
  const manifestOf = (members: object) =>
    project('lone', { units: { 'lone.pod': { Pod: { Network: 'host' }, state: 'started' }, ...members } });
  const settleOn = async (members: object) => {
    const manifest = manifestOf(members);
    const { json } = await host.converge(manifest, '--prune');
    expect(actions(json.steps)).toContain('start lone-pod.service');
    expect((await host.plan(manifest)).json.steps).toEqual([]);
    return host.sh('podman ps --format {{.Names}} | grep -v infra || true');
  };
  expect(await settleOn({ 'old.container': member() })).toBe('systemd-old');
  expect(await settleOn({ 'new.container': member() })).toBe('systemd-new');
  const named = { ...member({ ContainerName: 'named' }), Unit: { Requires: 'store.service' } };
  for (const Nice of [1, 2])
    expect(await settleOn({ 'new.container': named, store: daemon({ Service: { Nice } }) })).toBe('named');
  expect(await settleOn({ 'new.container': member({ StartWithPod: false }, 'stopped') })).toBe('');
  await host.systemctl(['start', 'new']);
  expect(await settleOn({})).toBe('');
  // An instance that leaves a pool is stopped last.
  const pool = (instances: string[]) => ({
    'many@.container': { ...member({ StartWithPod: false }), instances, rollout: { batch: 1 } },
  });
  await host.converge(manifestOf(pool(['1'])));
  expect(await settleOn(pool([]))).toBe('');
  await host.converge(project('lone'), '--prune');
});

test('an image, a build, a network and Kubernetes YAML are run, and what uses them follows', async ({
  podman: host,
}) => {
  const pod = (tag: number) => ({
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { name: 'played' },
    spec: {
      hostNetwork: true,
      terminationGracePeriodSeconds: 1,
      containers: [
        {
          name: 'site',
          image: `${REGISTRY}/site:${tag}`,
          command: '/bin/httpd -f -p 127.0.0.1:8033 -h /www'.split(' '),
        },
      ],
    },
  });
  const all = (tag: number) =>
    project('types', {
      files: {
        '/etc/types/Containerfile': { content: `FROM ${REGISTRY}/site:${tag}\n` },
        '/etc/types/pod.yaml': { content: stringify(pod(tag)) },
      },
      units: {
        'base.image': { Image: { Image: `${REGISTRY}/site:${tag}` } },
        'own.build': {
          Build: { ImageTag: 'localhost/own', File: '/etc/types/Containerfile', SetWorkingDirectory: 'file' },
        },
        'inner.network': { Network: { Subnet: '10.89.7.0/24' } },
        'pulled.container': site(tag, 8031, {
          Image: 'base.image',
          Network: 'inner.network',
          PublishPort: '127.0.0.1:8031:80',
          Exec: '/bin/httpd -f -h /www',
        }),
        'built.container': site(tag, 8032, { Image: 'own.build' }),
        'played.kube': {
          Kube: { Yaml: '/etc/types/pod.yaml' },
          Install: { WantedBy: 'default.target' },
          health: { http: 'http://127.0.0.1:8033/' },
        },
      },
    });
  for (const tag of [1, 2]) {
    await host.converge(all(tag));
    expect(await Promise.all([8031, 8032, 8033].map((port) => page(host, port)))).toEqual(Array(3).fill(`v${tag}`));
    expect((await host.plan(all(tag))).json.steps).toEqual([]);
  }
  await host.converge(project('types'), '--prune');
  expect(await host.sh('podman ps -aq')).toBe('');
});
