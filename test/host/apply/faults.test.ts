import { expect, type Host, test } from '../support/index.js';
import { actions, app, crashing, leapingClock, snapshot, starts, STATE, UNITS } from './support.js';

const only = (name: string, unit: object) => ({ project: name, units: { [name]: unit } });

/** Moves a folder onto a small disk of its own. */
function onOwnDisk(host: Host, folder: string) {
  return host.sh(
    `cp -a ${folder} /tmp/copy; mount -t tmpfs -o size=256k tmpfs ${folder}; cp -a /tmp/copy/. ${folder}; rm -r /tmp/copy`,
  );
}

const fill = (folder: string) => `cat /dev/zero >${folder}/filler 2>/dev/null || true`;

test.for([
  { name: 'full-units', folder: UNITS, exitCode: 3, words: 'no space left on device; make room on that disk' },
  { name: 'ro-units', folder: UNITS, exitCode: 3, words: 'read-only file system; mount that disk for writing' },
  { name: 'full-state', folder: STATE, exitCode: 1, words: 'no space left on device; nothing was changed' },
  { name: 'ro-state', folder: STATE, exitCode: 1, words: 'read-only file system; nothing was changed' },
])('a full or read-only disk ($name) changes nothing', async ({ name, folder, ...wanted }, { sharedHost: host }) => {
  await host.converge(only(name, app(name, 'v1')));
  await onOwnDisk(host, folder);
  await host.sh(name.startsWith('full') ? fill(folder) : `mount -o remount,ro ${folder}`);
  const before = await snapshot(host);

  const next = only(name, app(name, 'v2', { dropins: { nice: { Service: { Nice: 1 } } } }));
  const { exitCode, stdout } = await host.apply(next);
  const after = await snapshot(host);
  await host.sh(`umount ${folder}`);
  expect(stdout).toContain(wanted.words);
  expect([exitCode, after, await starts(host, name)]).toEqual([wanted.exitCode, before, ['v1']]);
});

test('a crashing service that fills the disk of the state is rolled back all the same', async ({
  sharedHost: host,
}) => {
  const old = only('hog', app('hog', 'v1'));
  await host.converge(old);
  await onOwnDisk(host, STATE);
  const ExecStart = `/bin/sh -c '${fill(STATE)}; exit 1'`;
  const { exitCode, json } = await host.apply(only('hog', crashing('hog', { ExecStart })));
  await host.sh(`rm ${STATE}/filler`);
  expect([exitCode, await starts(host, 'hog')]).toEqual([3, ['v1', 'broken', 'v1']]);
  expect(json.notices).toMatchObject([{ severity: 'warning', message: expect.stringContaining('is not on record') }]);
  await host.converge(old);
  expect((await host.plan(old)).json.steps).toEqual([]);
  await host.sh(`umount ${STATE}`);
});

test.for([
  { name: 'half-list', verb: 'list-units', script: '"$real" "$@" | head -c 200; exit 1', words: 'list-units failed' },
  {
    name: 'cut-list',
    verb: 'list-units',
    script: '"$real" "$@" | head -c 200; exit 0',
    words: 'did not print a whole list',
  },
  {
    name: 'hung-list',
    verb: 'list-units',
    script: 'sleep infinity',
    flags: ['--timeout', '1s'],
    words: 'list-units gave no answer within 5s',
  },
  { name: 'mute-show', verb: 'show', script: 'exit 0', words: 'did not say where the unit files are' },
])('a bad answer of systemctl ($name) is an error, never "absent"', async (row, { sharedHost: host }) => {
  const shim = await host.shim('systemctl', `if [ "$1" = ${row.verb} ]; then ${row.script}; fi`);
  const { exitCode, stderr } = await host.apply(only(row.name, app(row.name, 'v1')), ...(row.flags ?? []));
  await shim.remove();
  expect(stderr).toContain(row.words);
  expect([exitCode, await host.exists(`${UNITS}/${row.name}.service`)]).toEqual([1, false]);
});

test.for([
  { name: 'denied', script: 'echo Access denied >&2; exit 1', cause: 'systemctl restart failed: Access denied' },
  { name: 'silent', script: 'exit 4', cause: 'systemctl restart failed: it exited with status 4' },
  {
    name: 'hung',
    script: 'touch /run/hung-late; sleep infinity',
    cause: 'systemctl restart hangs, with no job under way',
  },
])(
  'a restart that systemctl does not make ($name) is undone',
  async ({ name, script, cause }, { sharedHost: host }) => {
    await host.converge(only(name, app(name, 'v1')));
    const before = await snapshot(host);
    const shim = await host.shim('systemctl', `if [ "$1" = restart ]; then ${script}; fi`);
    const clock = await leapingClock(host, `/run/${name}-late`, 2);
    const { exitCode, json } = await host.apply(only(name, app(name, 'v2')), '--timeout', '2min', clock);
    await shim.remove();
    expect([exitCode, json.failures]).toEqual([3, [{ cause, journal: [] }]]);
    expect([await snapshot(host), await starts(host, name)]).toEqual([before, ['v1']]);
  },
);

test('a daemon-reload that keeps failing fails the rollback too, and stays owed', async ({ sharedHost: host }) => {
  const old = only('owed', app('owed', 'v1'));
  await host.converge(old);
  const shim = await host.shim('systemctl', '[ "$1" != daemon-reload ] || exit 1');
  const { exitCode, json } = await host.apply(only('owed', app('owed', 'v2')));
  await shim.remove();
  expect([exitCode, json.states]).toEqual([1, { 'owed.service': 'active (running)' }]);
  expect(actions((await host.converge(old)).json.steps)).toEqual(['daemon-reload', 'verify owed.service']);
  expect(await starts(host, 'owed')).toEqual(['v1']);
});

test('a refused sudo changes nothing', async ({ sharedHost: host }) => {
  const { exitCode, stderr } = await host.apply(only('refused', app('refused', 'v1')), { user: 'bob' });
  expect(stderr).toMatch(/this needs root, and sudo refused.*; nothing was changed/);
  expect([exitCode, await host.exists(`${UNITS}/refused.service`)]).toEqual([1, false]);
});

test('where systemd is not running, the error names --root and rehearse', async ({ sharedHost: host }) => {
  const path = await host.writeManifest(only('chroot', app('chroot', 'v1')));
  const script = `mount -t tmpfs tmpfs /run/systemd; exec sysinit apply -f ${path}`;
  const { exitCode, stderr } = await host.run(['unshare', '--mount', 'sh', '-ec', script]);
  expect(stderr).toMatch(/systemd is not running here\n.*--root.*rehearse/);
  expect([exitCode, await host.exists(`${UNITS}/chroot.service`)]).toEqual([1, false]);
});

test.for([
  { name: 'missing', harm: 'rm -r "$PWD"', words: 'its state is lost' },
  { name: 'cut-off', harm: 'truncate --size 100 state.json', words: 'state.json is damaged' },
])('$name state is reported, and restarts and removes nothing', async ({ name, harm, words }, { sharedHost: host }) => {
  const job = app(`${name}-job`, 'v1', { Service: { Type: 'oneshot', ExecStart: '/bin/true' } });
  const units = { [name]: app(name, 'v1', { Service: { EnvironmentFile: `/etc/${name}.env` } }), [`${name}-job`]: job };
  const manifest = { project: name, units, files: { [`/etc/${name}.env`]: { content: 'A=1' } } };
  await host.converge(manifest);
  await host.sh(harm, { cwd: `${STATE}/${name}` });

  const { exitCode, json } = await host.apply(manifest, '--prune');
  expect([exitCode, json.steps]).toMatchObject([0, [{ action: 'adopt', path: expect.stringMatching(/\.env$/) }]]);
  expect(json.notices).toMatchObject([{ severity: 'warning', message: expect.stringContaining(words) }]);
  expect((await host.apply(manifest)).json).toMatchObject({ steps: [], notices: [] });
});

test('state of a newer sysinit is an error, and is left as it is', async ({ sharedHost: host }) => {
  await host.write(`${STATE}/newer/state.json`, '{"version":3}');
  const { exitCode, stderr } = await host.apply(only('newer', app('newer', 'v1')));
  expect(stderr).toMatch(/state\.json has format 3, and this sysinit knows only up to 2\n.*upgrade/);
  expect([exitCode, await host.read(`${STATE}/newer/state.json`)]).toEqual([1, '{"version":3}']);
  expect(await host.exists(`${UNITS}/newer.service`)).toBe(false);
});
