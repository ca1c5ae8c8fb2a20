import { expect, test, waitFor } from '../support/index.js';
import { daemon, ETC, job, LIB, packaged, prepare, refusal, settle } from '../units/support.js';
import { notices, told } from './support.js';

test('a new /etc/fstab is loaded before the mount starts or restarts, and an edit by hand is drift', async ({
  host,
}) => {
  const manifest = (size: string) => ({
    files: { '/etc/fstab': { content: `tmpfs /srv/data tmpfs size=${size},nofail 0 0\n` } },
    units: { 'srv-data.mount': { state: 'started', on_change: 'restart', restart_on: ['/etc/fstab'] } },
  });
  const options = () => host.sh('findmnt -no OPTIONS /srv/data');
  await settle(host, manifest('1M'), '--adopt');
  expect(await options()).toContain('size=1024k');
  expect((await settle(host, manifest('2M'))).steps.map(({ action }) => action)).toEqual([
    'write',
    'daemon-reload',
    'restart',
  ]);
  expect(await options()).toContain('size=2048k');

  await host.sh('sed -i s/2M/3M/ /etc/fstab');
  expect(told(await settle(host, { units: { 'srv-data.mount': { state: 'started' } } }))).toEqual([
    'daemon-reload: systemd has not read the files of srv-data.mount',
  ]);
});

test("a file that the host's own generator reads calls for a daemon-reload, and no other file does", async ({
  host,
}) => {
  const script = `#!/bin/sh\nprintf '[Service]\\nExecStart=/bin/sleep infinity\\nEnvironment=V=%s\\n' "$(cat /etc/made/version)" >"$1/made.service"\n`;
  await host.write('/etc/systemd/system-generators/made', script, { mode: 0o755 });
  const manifest = (version: string, other: string) => ({
    files: { '/etc/made/version': { content: version }, '/etc/other': { content: other } },
    units: { made: { state: 'started', restart_on: ['/etc/made/version'] } },
  });
  await settle(host, manifest('1', 'a'));
  await settle(host, manifest('2', 'a'));
  expect(await host.variable('made', 'V')).toBe('2');
  expect((await settle(host, manifest('2', 'b'))).steps.map(({ action }) => action)).toEqual(['write']);
});

test('the final check goes by what a generator has made of the new files', async ({ host }) => {
  const script = `#!/bin/sh
. /etc/made/settings
printf '[Socket]\\nListenStream=127.0.0.1:%s\\n' "$PORT" >"$1/made.socket"
printf '[Timer]\\nOnCalendar=%s\\nUnit=tick.service\\n' "$DATE" >"$1/made.timer"
`;
  await host.write('/etc/systemd/system-generators/made', script, { mode: 0o755 });
  const generated = { state: 'started', restart_on: ['/etc/made/settings'] };
  const manifest = (port: number, date: string) => ({
    files: { '/etc/made/settings': { content: `PORT=${port}\nDATE=${date}\n` } },
    units: { 'made.socket': generated, 'made.timer': generated, made: daemon({ state: 'unmanaged' }), tick: job() },
  });
  await settle(host, manifest(7001, '2199-01-01'));
  expect((await settle(host, manifest(7002, '2001-01-01'))).did('restart')).toEqual(['made.socket', 'made.timer']);
  await host.output(['bash', '-c', ': </dev/tcp/127.0.0.1/7002']);
});

test('a file behind a specifier restarts its service, and a path that cannot be worked out gets a warning', async ({
  boot,
}) => {
  const host = await boot({ hostName: 'web1.example.org' });
  const manifest = (V: number) => ({
    files: { '/etc/app/web1.example.org.env': { content: `V=${V}\n` }, '/etc/app/web1.env': { content: `W=${V}\n` } },
    units: {
      long: daemon({ Service: { EnvironmentFile: '/etc/app/%H.env' } }),
      short: daemon({ Service: { EnvironmentFile: '/etc/app/%l.env' } }),
      odd: daemon({ Service: { EnvironmentFile: '-/etc/app%s.env' } }),
    },
  });
  await host.converge(manifest(1));
  const { started, notices: said } = await settle(host, manifest(2));
  expect([started, await host.variable('long', 'V')]).toEqual([['long.service', 'short.service'], '2']);
  expect(said).toEqual([expect.stringContaining('EnvironmentFile=-/etc/app%s.env cannot be worked out')]);
});

test('reload_on restarts for a file that is bound into the service, and reloads for one in a bound folder', async ({
  host,
}) => {
  const reader = (bind: string, path: string) =>
    daemon({ Service: { BindReadOnlyPaths: bind, ExecReload: '/bin/true' }, reload_on: [path] });
  const manifest = (content: string) => ({
    files: { '/etc/app/app.conf': { content } },
    units: {
      file: reader('/etc/app/app.conf:/run/seen', '/etc/app/app.conf'),
      within: reader('/etc/app/app.conf:/run/seen', '/etc/app'),
      folder: reader('/etc/app:/mnt', '/etc/app'),
    },
  });
  await host.converge(manifest('old'));
  const { did } = await settle(host, manifest('new'));
  expect([did('restart'), did('reload')]).toEqual([['file.service', 'within.service'], ['folder.service']]);
  const seenBy = (unit: string, path: string) =>
    waitFor(() => host.sh(`cat /proc/$(systemctl show -P MainPID ${unit})/root${path}`));
  expect([await seenBy('file', '/run/seen'), await seenBy('folder', '/mnt/app.conf')]).toEqual(['new', 'new']);
});

test.for([
  ['IOSchedulingClass=idle', 'IOSchedulingPriority', 'IOSchedulingClass'],
  ['BindReadOnlyPaths=/etc:/mnt', 'BindPaths', 'BindReadOnlyPaths'],
  ['ReadOnlyPaths=/srv', 'ReadOnlyDirectories', 'ReadOnlyPaths'],
  ['StandardInputText=a', 'StandardInputData', 'StandardInputData'],
])(
  'over a packaged %s, an empty %s is a change, as it is to systemd',
  async ([line, key, property], { sharedHost: host }) => {
    await prepare(host, { [`${LIB}/${key}.service`]: packaged(line) }, `systemctl start ${key}`);
    const before = await host.property(key, property);
    const { started } = await settle(host, {
      project: key,
      units: { [key]: { dropins: { reset: { Service: { [key]: '' } } } } },
    });
    expect(started).toEqual([`${key}.service`]);
    expect(await host.property(key, property)).not.toBe(before);
  },
);

test('an EnvironmentFile that is not UTF-8 is an error, and what systemd drops or misreads is a warning', async ({
  host,
}) => {
  const manifest = {
    files: { '/etc/app.env': { source: 'app.env' } },
    units: { app: daemon({ Service: { EnvironmentFile: '/etc/app.env' } }) },
  };
  await host.write('/srv/manifests/app.env', Buffer.from('A=1\nB=caf\xe9\n', 'latin1'));
  expect(await refusal(host, manifest)).toMatchObject([
    { message: expect.stringContaining('line 2 is not UTF-8'), place: expect.anything() },
  ]);

  await host.write(
    '/srv/manifests/app.env',
    Buffer.from('# caf\xe9\nexport A=1\nB=1 # note\nC="x\nexport # y"\nmy-d=1\n', 'latin1'),
  );
  const said = notices((await host.converge(manifest)).json).split('\n');
  expect(said).toEqual(
    [/line 2 starts with "export"/, /line 3 has a #/, /line 6 has a name/].map((text) => expect.stringMatching(text)),
  );
  expect(await Promise.all(['A', 'B', 'C', 'my-d'].map((name) => host.variable('app', name)))).toEqual([
    '',
    '1 # note',
    'x',
    '',
  ]);
});

test('a drop-in for every service restarts those of the manifests, and leaves the rest pending', async ({ host }) => {
  await prepare(host, { [`${LIB}/other.service`]: packaged() }, 'systemctl start other');
  await host.converge({ units: { app: daemon() } });
  const all = { '*.service': { dropins: { all: { Service: { Environment: 'V=1' } } } } };
  const { started, notices: said } = await settle(host, { units: { app: daemon(), ...all } });
  expect([started, await host.variable('app', 'V')]).toEqual([['app.service'], '1']);
  expect(await host.property('other', 'DropInPaths')).toBe(`${ETC}/service.d/all.conf`);
  expect(said).toContain('a restart of other.service is pending: Environment changed');

  expect(
    await refusal(host, { units: { '*.service': { dropins: { all: { Service: { Nice: 'high' } } } } } }),
  ).toHaveLength(1);
  expect(await settle(host, { units: { app: daemon() } }, '--prune')).toMatchObject({
    started: ['app.service'],
    notices: [],
  });
  expect(await host.exists(`${ETC}/service.d`)).toBe(false);
});

test('an owner or a group is any name that the host resolves', async ({ host }) => {
  await host.sh(
    String.raw`echo 'domain users:x:5000:' >>/etc/group; printf '%s\n' 'CORP\jo:x:5001:5000::/:/bin/false' >>/etc/passwd`,
  );
  await settle(host, { files: { '/srv/shared': { content: 'x', owner: 'CORP\\jo', group: 'domain users' } } });
  expect(await host.sh('stat -c %u:%g /srv/shared')).toBe('5001:5000');
  expect(await refusal(host, { files: { '/srv/shared': { content: 'x', group: 'no such' } } })).toHaveLength(1);
});
