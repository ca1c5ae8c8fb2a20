import { describe, expect, MANIFEST, test, waitFor } from './support/index.js';
import { installRecorder, RECORDER, recordings } from './rendering-recorder.js';

const ETC = '/etc/systemd/system';
const SLEEPER = { Service: { ExecStart: '/bin/sleep infinity' }, Install: { WantedBy: 'multi-user.target' } };

describe('what a process gets', () => {
  test('an Environment map arrives as it is, and the User after it holds', async ({ sharedHost: host }) => {
    await installRecorder(host);
    await host.converge(String.raw`
units:
  env:
    state: started
    Service:
      Type: oneshot
      ExecStart: ${RECORDER} env
      Environment: {F: "id=%s", U: "a%20b", S: "a b", Q: 'say "hi"', B: 'x\', D: "$HOME", N: "1\n2", V: 1.10}
      User: bob
`);
    expect((await recordings(host)).env).toMatchObject({
      environment: { F: 'id=%s', U: 'a%20b', S: 'a b', Q: 'say "hi"', B: 'x\\', D: '$HOME', N: '1\n2', V: '1.10' },
      uid: 1001,
    });
  });

  test('argv gives exactly those arguments', async ({ sharedHost: host }) => {
    await installRecorder(host);
    await host.converge(`
units:
  argv:
    state: started
    Service:
      Type: oneshot
      ExecStart: {argv: [${RECORDER}, argv, -c, 'echo $$ 50%', "", ";"]}
`);
    expect((await recordings(host)).argv.words).toEqual(['-c', 'echo $$ 50%', '', ';']);
  });
});

test('scalars that YAML would take for booleans or numbers reach systemd as meant', async ({ sharedHost: host }) => {
  // The drop-ins override other values, so that a line that systemd ignored would show.
  await host.converge(`
x-base: &base {ExecStart: /bin/true, Restart: always}
units:
  no: {Service: *base, dropins: {x: {Service: {Restart: no, RemainAfterExit: yes, UMask: 0027}}}}
  false: {Service: *base, dropins: {x: {Service: {Restart: false}}}}
  no.timer: {Timer: {OnCalendar: 15:00}}
`);
  expect(await host.property('no', 'Restart')).toBe('no');
  expect(await host.property('false', 'Restart')).toBe('no');
  expect(await host.property('no', 'RemainAfterExit')).toBe('yes');
  expect(await host.property('no', 'UMask')).toBe('0027');
  expect(await host.property('no.timer', 'TimersCalendar')).toContain('*-*-* 15:00:00');
});

test.for([
  ['bad.service', 'Unit', String.raw`Description: "a\nExecStartPre=/bin/evil"`, /line break/, /backslash/],
  ['bad.service', 'Unit', 'Description: a\\', /ends in a backslash/, /double it/],
  ['bad.service', 'Install', 'After: a.service', /does not belong in Install/, /Move it to Unit/],
  ['bad.service', 'Service', 'Usr: bob', /not a directive/, /Did you mean User/],
  ['bad.service', 'Install', 'Alias: b', /not a unit name/, /Did you mean b.service/],
  ['bad.timer', 'Timer', 'OnCalendar: "*:78"', /calendar/, /OnCalendar/],
])('%s with %s %s is refused at its line', async ([name, section, line, message, hint], { sharedHost: host }) => {
  const good = '  good: {Service: {ExecStart: /bin/true}}';
  const { exitCode, json } = await host.apply(`units:\n  ${name}:\n    ${section}:\n      ${line}\n${good}\n`);
  expect(exitCode).toBe(1);
  expect(json.notices.filter(({ severity }) => severity === 'error')).toMatchObject([
    {
      message: expect.stringMatching(message),
      hint: expect.stringMatching(hint),
      place: { file: expect.stringContaining('sysinit.yaml'), line: 4 },
      excerpt: `      ${line}`,
    },
  ]);
  expect(await host.sh(`ls ${ETC}`)).not.toMatch(/good|bad/);
});

test('names with an escape, a leading dash, dots and a colon work from start to prune', async ({ host }) => {
  const names = ['a\\x2db.service', '-dash.service', 'a.b.c.service', 'a:b.service'];
  const manifest = (dropins) => ({
    units: {
      ...Object.fromEntries(names.map((name) => [name, { ...SLEEPER, dropins }])),
      'w@.service': { ...SLEEPER, dropins, instances: ['-a\\x2db.c:d'] },
    },
  });
  const running = [...names, 'w@-a\\x2db.c:d.service'];
  const all = (property) => Promise.all(running.map((name) => host.property(name, property)));

  await host.converge(manifest({}));
  expect(await all('ActiveState')).toEqual(running.map(() => 'active'));
  expect(await host.systemctl(['is-enabled', '--', ...running])).toBe(running.map(() => 'enabled').join('\n'));
  expect((await host.plan(manifest({}))).json.steps).toEqual([]);

  const before = await all('InvocationID');
  await host.converge(manifest({ nice: { Service: { Nice: 1 } } }));
  expect((await all('InvocationID')).filter((id) => id === '' || before.includes(id))).toEqual([]);
  const status = await host.sysinit(['status', '-f', MANIFEST]);
  for (const name of running) expect(status.stdout).toContain(name);

  await host.converge('', '--prune', '--allow-empty');
  expect(await all('ActiveState')).toEqual(running.map(() => 'inactive'));
  expect(await host.sh(`find ${ETC}`)).not.toMatch(/x2d|dash|a\.b|a:b|w@/);
});

test('a name that leads elsewhere, or a unit in two files, is refused', async ({ sharedHost: host }) => {
  const nice = { Service: { Nice: 1 } };
  const units = { '../out': SLEEPER, 'a/out': SLEEPER, twice: { ...SLEEPER, dropins: { '../out': nice, '..': nice } } };
  await host.writeManifest({ units }, '/srv/names/a.yaml');
  await host.writeManifest({ units: { 'twice.service': SLEEPER } }, '/srv/names/b.yaml');
  const { exitCode, stderr } = await host.sysinit(['apply', '-f', '.'], { cwd: '/srv/names' });
  expect(exitCode).toBe(1);
  expect(stderr.match(/is not a unit name/g)).toHaveLength(2);
  expect(stderr.match(/is not a drop-in name/g)).toHaveLength(2);
  expect(stderr).toMatch(/twice.service is defined twice; the first is at a.yaml:\d+:3/);
  expect(stderr).toContain('b.yaml:2:3');
  expect(await host.sh('find /etc/systemd -name "out*" -o -name "twice*"')).toBe('');
});

test("a drop-in's ExecStart replaces that of a packaged service", async ({ sharedHost: host }) => {
  await host.write('/usr/local/lib/systemd/system/packaged.service', '[Service]\nExecStart=/bin/sleep 1000\n');
  await host.systemctl(['start', 'packaged']);
  await host.converge({ units: { packaged: { dropins: { command: { Service: { ExecStart: '/bin/sleep 2000' } } } } } });
  expect((await host.property('packaged', 'ExecStart')).match(/argv\[\]=[^;]*/g)).toEqual(['argv[]=/bin/sleep 2000 ']);
  await waitFor(async () => expect(await host.sh('pgrep -af "^/bin/sleep [12]000" || true')).toMatch(/^\d+ \S+ 2000$/));
});
