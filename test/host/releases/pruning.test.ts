import { actions } from '../apply/support.js';
import { told } from '../resources/support.js';
import { expect, test } from '../support/index.js';
import { archived, daemon, deploy, events, folder, pass, probe, program, releases } from './support.js';

test('the release of a suspended unit stays until the unit has left it, whether it names a link or not', async ({
  host,
}) => {
  const linked = async (version: number) => ({
    units: { a: daemon('/opt/app/current/run a'), b: daemon(`/opt/app/b${version}/run b`) },
    files: { ...(await archived(host, version)), [`/opt/app/b${version}`]: await folder(host, version) },
  });
  await deploy(host, await linked(1));
  await host.sh('sysinit suspend a b');
  await pass(host, await linked(2));
  const { stderr } = await pass(host, await linked(3));
  expect(stderr).toContain('/opt/app/1 is not removed yet, since a.service uses it');
  expect(stderr).toContain('/opt/app/b1 is not removed yet, since b.service uses it');
  expect([await releases(host), await events(host)]).toEqual(['1 3 b1 b3 current', []]);
  expect(await host.read('/opt/app/b1/lib/module')).toBe('of 1');

  await host.sh('sysinit resume');
  await pass(host, await linked(3));
  expect([await releases(host), (await events(host)).sort()]).toEqual(['3 b3 current', ['start a 3', 'start b 3']]);
});

test('a release that is a folder source goes after the last batch, and so does one that is rolled back', async ({
  host,
}) => {
  // Each instance says as it stops whether its release is still whole.
  const ExecStop = `/bin/sh -c 'echo stop %i $$(cat /opt/app/$$(cat /run/%i.version)/lib/module) >>/srv/events'`;
  const manifest = async (version: string) => ({
    units: {
      'web@': daemon(`/opt/app/${version}/run %i`, {
        Service: { ExecStop },
        instances: ['a', 'b'],
        health: probe('%i', version),
        rollout: { batch: 1 },
      }),
    },
    files: { [`/opt/app/${version}`]: await folder(host, version) },
  });
  await deploy(host, await manifest('1'));
  const { json } = await host.converge(await manifest('2'), '--prune');
  expect(actions(json.steps).slice(-2).sort()).toEqual(['remove /opt/app/1/lib/module', 'remove /opt/app/1/run']);
  expect(await events(host)).toEqual(['stop a of 1', 'start a 2', 'stop b of 1', 'start b 2']);

  expect((await host.apply(await manifest('sick'), '--prune')).exitCode).toBe(3);
  expect(await events(host)).toEqual(['stop a of 2', 'start a sick', 'stop a of sick', 'start a 2']);
  expect(await releases(host)).toBe('2');
});

test('a release stays while a process that has outlived the restart works in it, and adds no generation', async ({
  host,
}) => {
  const Service = { KillMode: 'process', WorkingDirectory: '/opt/app/current' };
  const worker = `/bin/sh -c 'test -e /run/worker || { sleep infinity & echo $$! >/run/worker; }; exec ./run app'`;
  const manifest = async (version: number) => ({
    units: { app: daemon(worker, { Service }) },
    files: await archived(host, version),
  });
  await deploy(host, await manifest(1));
  const note = '/opt/app/1 is not removed yet, since app.service uses it';
  const applied = await host.converge(await manifest(2), '--prune');
  expect([told(applied, 'note'), await releases(host)]).toEqual([[note], '1 2 current']);
  expect(actions(applied.json.steps)).not.toContain('remove /opt/app/1');
  const again = await host.converge(await manifest(2), '--prune');
  expect([told(again, 'note'), again.json.steps]).toEqual([[note], []]);

  await host.sh('kill $(cat /run/worker); while test -e /proc/$(cat /run/worker)/cwd; do sleep 0.02; done');
  await host.converge(await manifest(2));
  expect(await releases(host)).toBe('2 current');
  expect(await host.output(['sysinit', 'history'])).toContain('2 (current)');
});

test('a program that a unit still names stays, even if that unit is not ours', async ({ host }) => {
  const files = { '/opt/tool': { content: program(1), mode: '0755' } };
  const keep = { '/etc/other': { content: '' } };
  await host.converge({ files: { ...files, ...keep } });
  await host.sh('systemd-run --unit theirs /opt/tool theirs');
  expect(told(await host.converge({ files: keep }, '--prune'), 'note')).toEqual([
    '/opt/tool is not removed yet, since theirs.service uses it',
  ]);
  await host.systemctl(['stop', 'theirs']);
  await host.converge({ files: keep }, '--prune');
  expect(await host.exists('/opt/tool')).toBe(false);
});

test('a failed release that is left in place costs the good one nothing, and is no success later', async ({ host }) => {
  const manifest = async (version: string) => ({
    units: { app: daemon('/opt/app/current/run app', { health: probe('app', version) }) },
    files: await archived(host, version),
  });
  await deploy(host, await manifest('1'));
  for (let round = 0; round < 2; round++)
    expect((await host.apply(await manifest('sick'), '--prune', '--no-rollback')).exitCode).toBe(1);
  expect([await releases(host), await events(host)]).toEqual(['1 current sick', ['start app sick']]);
});

test('a prune leaves what an app wrote into its release, and a rollback unpacks around it', async ({ host }) => {
  const manifest = async (version: number) => ({
    units: { app: daemon('/opt/app/current/run app') },
    files: await archived(host, version),
  });
  const files = () => host.sh('cd /opt/app; find . -type f | sort | xargs');
  await deploy(host, await manifest(1));
  await host.sh('mkdir /opt/app/1/lib/__pycache__; echo mine | tee /opt/app/1/upload /opt/app/1/lib/__pycache__/a');
  for (const version of [2, 3, 4]) await deploy(host, await manifest(version), '--prune');
  expect(await files()).toBe('./1/lib/__pycache__/a ./1/upload ./4/lib/module ./4/run');

  await host.output(['sysinit', 'rollback', '1', '--settle', '0']);
  expect(await events(host)).toEqual(['start app 1']);
  expect(await files()).toBe('./1/lib/__pycache__/a ./1/lib/module ./1/run ./1/upload');
  expect((await host.plan(await manifest(1), '--prune')).json.steps).toEqual([]);

  // A deploy that fails leaves them as they were, too.
  await deploy(host, await manifest(2), '--prune');
  const failing = { ...(await manifest(1)), units: { app: daemon('/bin/false') } };
  expect((await host.apply(failing, '--prune')).exitCode).toBe(3);
  expect(await files()).toBe('./1/lib/__pycache__/a ./1/upload ./2/lib/module ./2/run');
  expect(await host.read('/opt/app/1/upload')).toBe('mine\n');
});

test("a link that a release's owner has put in the place of a folder is replaced, and its target is untouched", async ({
  host,
}) => {
  const entries = await archived(host, 1);
  const manifest = { files: { '/opt/app/1': { ...entries['/opt/app/1'], owner: 'bob' } } };
  await host.converge(manifest);
  await host.sh('cd /opt/app/1; mv lib /home/bob/copy; ln -s /home/bob/copy lib; echo his >lib/module', {
    user: 'bob',
  });
  await host.converge(manifest);
  expect(await host.sh('stat -c %F /opt/app/1/lib; cat /home/bob/copy/module /opt/app/1/lib/module')).toBe(
    'directory\nhis\nof 1',
  );
  expect((await host.plan(manifest)).json.steps).toEqual([]);
});

test('the folder that a new archive replaces at the same path stays while a suspended unit works in it', async ({
  host,
}) => {
  const manifest = async (version: number) => ({
    units: { app: daemon('/bin/sh ./run app', { Service: { WorkingDirectory: '/opt/app/here' } }) },
    files: { '/opt/app/here': (await archived(host, version))[`/opt/app/${version}`] },
  });
  const seenByApp = () => host.sh('cat /proc/$(systemctl show --value -p MainPID app)/cwd/lib/module');
  await deploy(host, await manifest(1));
  await host.sh('sysinit suspend app');
  expect((await pass(host, await manifest(2))).stderr).toContain('is not removed yet, since app.service uses it');
  expect(await seenByApp()).toBe('of 1');

  await host.sh('sysinit resume');
  await pass(host, await manifest(2));
  expect([await seenByApp(), await releases(host)]).toEqual(['of 2', 'here']);
});

test('a file goes before the restart of a daemon that would read it, also in a rollback', async ({ host }) => {
  await host.write(
    '/srv/reader',
    `#!/bin/sh
echo "read $(ls /etc/x.d | xargs)" >>/srv/events
[ ! -e /etc/x.d/bad ] && systemd-notify --ready && exec sleep infinity`,
    { mode: 0o755 },
  );
  const reader = daemon('/srv/reader /etc/x.d', { restart_on: ['/etc/x.d'] });
  await deploy(host, { units: { reader } });

  await host.write('/srv/manifests/bad/bad', '');
  expect((await host.apply({ units: { reader }, files: { '/etc/x.d': { source: 'bad' } } })).exitCode).toBe(3);
  await host.write('/srv/manifests/unwanted/unwanted', '');
  await host.converge({ units: { reader }, files: { '/etc/x.d': { source: 'unwanted' } } });
  await host.output(['sysinit', 'rollback', '--settle', '0']);
  expect(await events(host)).toEqual(['read bad', 'read ', 'read unwanted', 'read ']);

  const other = { Service: { ExecStart: 'tail -f /etc/x.d/a' }, state: 'started' };
  await deploy(host, { units: { reader, other }, files: { '/etc/x.d/a': { content: '' } } });
  await host.converge({ units: { reader } }, '--prune');
  expect(await events(host)).toEqual(['read ']);
});
