import { stringify } from 'yaml';
import { actions } from '../apply/support.js';
import { expect, type Host, MANIFEST, test } from '../support/index.js';
import { archived, daemon, deploy, events, logs, pass, program, releases } from './support.js';

const BOB = { user: 'bob' };
// She may use sudo, and cannot see bob's scope without it.
const ALICE = { user: 'alice' };

/** A daemon of bob's that runs a release of the system's scope. */
async function site(host: Host, version: string | number, more: object = {}) {
  await host.sh('touch /srv/events /run/app.version; chmod 666 /srv/events /run/app.version');
  const own = { scope: 'user:bob', Install: { WantedBy: 'default.target' }, ...more };
  return { units: { app: daemon('/opt/app/current/run app', own) }, files: await archived(host, version) };
}

test("a user's daemon restarts for a release of the system's scope, as each kind of plan says", async ({ host }) => {
  const first = await site(host, 1);
  await deploy(host, first);
  await host.sh('mkdir /opt/app/1/__pycache__; touch /opt/app/1/__pycache__/a');
  expect((await host.converge(first)).json.steps).toEqual([]);

  const second = await site(host, 2);
  await host.writeManifest(first, '/srv/manifests/base.yaml');
  const againstBase = await host.plan(second, '--base', '/srv/manifests/base.yaml');
  const saved = await host.plan(second, '--out', '/srv/plan.json');
  for (const { json } of [againstBase, saved])
    expect(json.steps.at(-1)).toMatchObject({ action: 'restart', scope: 'user:bob', unit: 'app.service' });
  await host.converge(second, '--plan', '/srv/plan.json');
  expect(await events(host)).toEqual(['start app 2']);
  expect((await host.converge(second)).json.steps).toEqual([]);

  await host.output(['sysinit', 'rollback', '--settle', '0']);
  expect(await events(host)).toEqual(['start app 1']);
  expect((await host.plan(first)).json.steps).toEqual([]);
});

test("a bad release under a user's daemon is no success, and a rollback brings the old one back", async ({ host }) => {
  const first = await site(host, 1);
  await deploy(host, first);
  const broken = await site(host, 'broken');
  const { exitCode, json } = await host.apply(broken, '--prune');
  expect([exitCode, await releases(host)]).toEqual([1, '1 broken current']);
  expect(json.notices).toContainEqual(expect.objectContaining({ hint: expect.stringContaining('sysinit rollback') }));
  expect((await host.apply(broken)).exitCode).toBe(1);

  await host.output(['sysinit', 'rollback', '--settle', '0']);
  expect([await host.sh('cat /run/app.version'), await host.property('app', 'ActiveState', BOB)]).toEqual([
    '1',
    'active',
  ]);
  expect((await host.converge(first)).json.steps).toEqual([]);
});

test("a user's daemon goes on owing its restart through a suspension and a run of its scope alone", async ({
  host,
}) => {
  await deploy(host, await site(host, 1));
  await pass(host, await site(host, 1));
  await host.output(['sysinit', 'suspend', 'app']);
  await pass(host, await site(host, 2));
  expect([await events(host), await releases(host)]).toEqual([[], '1 2 current']);
  await host.output(['sysinit', 'resume']);

  await host.output(['sysinit', 'enable', 'app', '-f', MANIFEST]);
  await pass(host, await site(host, 2));
  expect(await events(host)).toEqual(['start app 2']);
  await pass(host, await site(host, 2));
  expect(await releases(host)).toBe('2 current');

  const manual = await site(host, 3, { on_change: 'manual' });
  await host.converge(manual);
  await host.output(['sysinit', 'restart', 'app', '--settle', '0', '-f', MANIFEST]);
  await host.converge(await site(host, 3));
  expect(await events(host)).toEqual(['start app 3']);
});

test("a user's daemon restarts for a secret of the system's scope, and its state has no digest of that", async ({
  host,
}) => {
  const withKey = async (content: string, more: object = {}) => {
    const { units, files } = await site(host, 1, more);
    units.app.Service.ExecStart += ' /etc/app.key';
    return { units, files: { ...files, '/etc/app.key': { content, secret: true, owner: 'bob' } } };
  };
  await deploy(host, await withKey('first'));
  expect(actions((await host.converge(await withKey('second'))).json.steps)).toContain('restart app.service');
  const digest = await host.sh('sha256sum /etc/app.key | cut -c-64');
  expect((await host.run(['cat', '/var/lib/sysinit/salt'], BOB)).stderr).toContain('Permission denied');
  expect(await host.sh(`grep -rl ${digest} /home/bob || true`)).toBe('');
  await host.sh('touch /etc/app.key');
  expect((await host.converge(await withKey('second'))).json.steps).toEqual([]);

  const before = await host.invocation('app', BOB);
  await host.converge(await withKey('third', { on_change: 'manual' }));
  expect(await host.invocation('app', BOB)).toBe(before);
  expect(actions((await host.converge(await withKey('third'))).json.steps)).toEqual(['restart app.service']);
});

test("a user's units follow the system's files by %h, by a link of their own, by name and by reload_on", async ({
  host,
}) => {
  await host.sh('touch /srv/events; chmod 666 /srv/events');
  const own = (command: string, more: object = {}) =>
    daemon(command, { Install: { WantedBy: 'default.target' }, ...more });
  const manifest = (version: number) => {
    const run = { content: program(version), mode: '0755' };
    const files = { '/home/bob/run': run, '/opt/run': run, '/etc/app.conf': { content: `${version}` } };
    const units = {
      home: own('%h/run home'),
      linked: own('/home/bob/link linked'),
      reloads: own('/bin/sleep infinity', {
        Service: { Type: 'exec', ExecReload: logs('reload') },
        reload_on: ['/etc/app.conf'],
      }),
    };
    const ofBob = { scope: 'user:bob', units, files: { '/home/bob/link': { link: '/opt/run' } } };
    return [{ files }, ofBob].map((document) => stringify(document)).join('---\n');
  };
  const allAt = (version: number) => ['reload', `start home ${version}`, `start linked ${version}`];
  await deploy(host, manifest(1));

  await host.plan(manifest(2), '--out', '/srv/plan.json');
  await host.converge(manifest(2), '--plan', '/srv/plan.json');
  expect((await events(host)).sort()).toEqual(allAt(2));

  await host.converge(manifest(3), ALICE);
  expect((await events(host)).sort()).toEqual(allAt(3));
  await host.output(['sysinit', 'rollback', '--settle', '0'], ALICE);
  expect((await events(host)).sort()).toEqual(allAt(2));

  await host.converge(manifest(4), 'linked');
  expect(await events(host)).toEqual(['start linked 4']);

  // The rollback has nothing to do with a unit that uses none of what comes back.
  await host.systemctl(['stop', 'home'], BOB);
  await host.output(['sysinit', 'rollback', '--settle', '0']);
  expect(await events(host)).toEqual(['start linked 2']);
});
