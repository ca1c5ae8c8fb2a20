import { actions, leapingClock } from '../apply/support.js';
import { bootFleet } from '../fleet/support.js';
import { describe, expect, MANIFEST, test } from '../support/index.js';
import { deployed, events, failingOn, oneByOne, pool, proxy } from './support.js';

const site = (web: object, more: { units?: object; files?: object } = {}) => ({
  units: { 'web@': web, ...more.units },
  files: more.files,
});

test('instances restart one by one, each judged by itself, whatever the cause', async ({ host }) => {
  const manifest = (release: string, token = 'one', more = {}) =>
    site(
      pool(release, {
        Service: { EnvironmentFile: '/etc/web.env' },
        restart_on: ['/srv/release'],
        reload_on: ['/srv/tuning'],
        ...more,
      }),
      {
        files: { '/etc/web.env': { content: `TOKEN=${token}`, secret: true } },
      },
    );
  const sysinit = async (...words: string[]) => {
    await host.output(['sysinit', ...words, '--settle', '0']);
    return events(host);
  };
  const apply = async (next: object) => sysinit('apply', '-f', await host.writeManifest(next));
  const reloads = [...'abc'].flatMap((name) => [`reload ${name}`, `probe ${name}`]);
  await deployed(host, manifest('v1', 'one', { rollout: undefined }));

  expect(await apply(manifest('v2'))).toEqual(oneByOne('v2'));
  expect(await apply(manifest('v2'))).toEqual([]);
  expect(await apply(manifest('v2', 'two'))).toEqual(oneByOne('v2'));
  await host.write('/srv/release', 'next');
  expect(await apply(manifest('v2', 'two'))).toEqual(oneByOne('v2'));
  await host.write('/srv/tuning', 'more');
  expect(await apply(manifest('v2', 'two'))).toEqual(reloads);
  expect(await sysinit('restart', 'web@', '-f', MANIFEST)).toEqual(oneByOne('v2'));
  expect(await sysinit('reload', 'web@', '-f', MANIFEST)).toEqual(reloads);
  expect(await sysinit('restart', 'web@b', '-f', MANIFEST)).toEqual(oneByOne('v2', 'b'));
  expect(await sysinit('watch', '--once', '-f', await host.writeManifest(manifest('v3', 'two')))).toEqual(
    oneByOne('v3'),
  );
  // Generation 1 has no rollout.
  expect(await sysinit('rollback', '1')).toEqual(oneByOne('v1'));
});

test('an instance with an entry of its own, and one that was started by hand, are probed and checked too', async ({
  host,
}) => {
  const check = ['/bin/sh', '-c', 'echo check %i >>/run/lock/events'];
  const manifest = (release: string) =>
    site(pool(release, { instances: ['a'], check }), { units: { 'web@b': { state: 'started' } } });
  await host.converge(manifest('v1'));
  await host.systemctl(['start', 'web@c']);
  await events(host);

  await host.converge(manifest('v2'));

  expect(await events(host)).toEqual(['check a', 'check b', 'check c', ...oneByOne('v2')]);
});

test('a rollout over ssh goes one by one too', async ({ boot }) => {
  const { controller, servers, hostFlags } = await bootFleet(boot, ['web-1']);
  await controller.converge(site(pool('v1')), ...hostFlags);
  await events(servers[0]);

  const { stderr } = await controller.converge(site(pool('v2')), ...hostFlags);

  expect([await events(servers[0]), stderr]).toEqual([
    oneByOne('v2'),
    expect.stringContaining('Stage 3: batch 2 of 3'),
  ]);
});

test('a batch restarts together, and the next begins only after its gate and the pause', async ({ host }) => {
  const timed = {
    ExecStopPost: `/bin/sh -c 'date +%%s%%3N >/run/lock/%i.stopped'`,
    ExecStartPost: `/bin/sh -c 'date +%%s%%3N >/run/lock/%i.started'`,
  };
  const manifest = (release: string) =>
    site(pool(release, { Service: timed, instances: [...'abcde'], rollout: { batch: '50%', pause: '700ms' } }));
  await deployed(host, manifest('v1'));

  await host.converge(manifest('v2'));

  const seen = await events(host);
  const batches = [seen.slice(0, 6), seen.slice(6, 12), seen.slice(12)].map((batch) => batch.sort());
  expect(batches).toEqual(['ab', 'cd', 'e'].map((names) => oneByOne('v2', names).sort()));
  expect(Number(await host.sh('cd /run/lock; echo $(($(cat c.stopped) - $(cat b.started)))'))).toBeGreaterThanOrEqual(
    700,
  );
});

test('a failure stops at its batch, and the rollback restarts only what was touched, the failed one first', async ({
  host,
}) => {
  const front = proxy('old');
  const manifest = (web: object, more = front) => site({ ...web, restart_on: ['/srv/release'] }, more);
  await deployed(host, manifest(pool('v1')));
  const untouched = await host.invocation('web@c');
  // No rollback undoes this, and yet it must not reach the instance c.
  await host.write('/srv/release', 'next');

  const sick = pool('sick-b');
  const health = { ...sick.health, timeout: '1min' };
  const options = await leapingClock(host, '/run/lock/sick', 2);
  const probe = `${health.exec[2]} || { touch /run/lock/sick; false; }`;
  const { exitCode, json } = await host.apply(
    manifest({ ...sick, health: { ...health, exec: ['/bin/sh', '-c', probe] } }, proxy('new')),
    options,
  );

  expect([exitCode, json.failures]).toMatchObject([3, [{ unit: 'web@b.service' }]]);
  expect(await events(host)).toEqual([...oneByOne('sick-b', 'a'), 'stop b', 'start b sick-b', ...oneByOne('v1', 'ba')]);
  expect(await host.invocation('web@c')).toBe(untouched);
  await host.converge(manifest(pool('v1')));
  expect(await events(host)).toEqual(oneByOne('v1', 'c'));
});

test('with --no-rollback a failure still stops at its batch, and the next apply does not go past it', async ({
  host,
}) => {
  await deployed(host, site(pool('v1'), proxy('old')));

  for (const expected of [[...oneByOne('bad', 'a'), 'stop b', 'start b bad'], ['start b bad']]) {
    const { exitCode, json } = await host.apply(site(failingOn('b'), proxy('new')), '--no-rollback');
    expect([exitCode, json.outcome, actions(json.left)]).toEqual([
      1,
      'failed',
      ['restart web@c.service', 'reload proxy.service'],
    ]);
    expect(await events(host)).toEqual(expected);
  }

  expect((await host.apply(site(failingOn('b'), proxy('new')), 'web@c', '--no-rollback')).exitCode).toBe(1);
  expect(await events(host)).toEqual(['start b bad']);

  await host.output(['sysinit', 'rollback', '--settle', '0']);
  expect(await events(host)).toEqual(['start b v1', 'probe b', ...oneByOne('v1', 'a')]);
});

describe('blue-green', () => {
  const colour = (web: object, instance: string, upstream = instance) =>
    site({ ...web, instances: [instance] }, proxy(upstream));

  test('the new instance is verified, the proxy turns to it, and only then the old one stops', async ({ host }) => {
    await deployed(host, colour(pool('v1'), 'blue'));

    const { json } = await host.converge(colour(pool('v2'), 'green'));
    expect(await events(host)).toEqual(['start green v2', 'probe green', 'proxy green', 'stop blue']);
    expect(json.notices).toEqual([]);

    await host.output(['sysinit', 'rollback', '--settle', '0']);
    expect(await events(host)).toEqual(['start blue v1', 'probe blue', 'proxy blue', 'stop green']);
    expect((await host.plan(colour(pool('v1'), 'blue'))).json.steps).toEqual([]);
  });

  test('a failure touches neither the old instance nor the proxy, or puts the proxy back first', async ({ host }) => {
    await deployed(host, colour(pool('v1'), 'blue'));

    expect((await host.apply(colour(failingOn('green'), 'green'))).exitCode).toBe(3);
    expect(await events(host)).toEqual(['start green bad']);
    const { exitCode, json } = await host.apply(colour(pool('v2'), 'green', 'bad'));
    expect([exitCode, actions(json.rollback.steps).slice(-2)]).toEqual([
      3,
      ['reload proxy.service', 'stop web@green.service'],
    ]);
    expect(await events(host)).toEqual(['start green v2', 'probe green', 'proxy bad', 'proxy blue', 'stop green']);
    expect((await host.plan(colour(pool('v1'), 'blue'))).json.steps).toEqual([]);
  });

  test('the very first instances keep their file until the proxy is back and they are stopped', async ({ host }) => {
    await deployed(host, proxy('elsewhere'));

    expect((await host.apply(colour(pool('v1'), 'blue', 'bad'))).exitCode).toBe(3);

    expect(await events(host)).toEqual(['start blue v1', 'probe blue', 'proxy bad', 'proxy elsewhere', 'stop blue']);
    expect(await host.property('web@blue', 'LoadState')).toBe('not-found');
  });
});
