import { actions, app, crashing, starts, STATE } from '../apply/support.js';
import { events, service } from '../files/support.js';
import { project, rollback } from '../recovery/support.js';
import { expect } from '../support/index.js';
import { publish, release, requests, serve, SERVER, test, told } from './support.js';

test('a download is planned with no network, checked, repaired, and kept for three generations', async ({
  served: host,
}) => {
  const deploy = async (version: number, more = {}) => {
    const entry = {
      ...(await publish(host, `tool-${version}`, `tool ${version}`)),
      mode: '0755',
      check: ['grep', '-q', 'tool', '%s'],
    };
    const units = { tool: service('tool', {}, { restart_on: ['/opt/tool/bin'] }), ...more };
    return project('tool', { files: { '/opt/tool/bin': entry }, units });
  };
  const first = await deploy(1);
  expect(actions((await host.plan(first)).json.steps).slice(0, 2)).toEqual([
    'fetch /opt/tool/bin',
    'check /opt/tool/bin',
  ]);
  expect(await requests(host)).toEqual([]);
  expect((await host.converge(first)).stderr).toContain(`fetched 1 kB (100%) of ${SERVER}/tool-1`);
  expect([await host.sh('stat -c %a /opt/tool/bin'), await events(host)]).toEqual(['755', ['tool start']]);

  await host.sh('echo edited >/opt/tool/bin');
  await host.converge(first);
  expect([await host.read('/opt/tool/bin'), (await requests(host)).length, await events(host)]).toEqual([
    'tool 1',
    1,
    [],
  ]);
  expect((await host.apply(await deploy(2, { broken: crashing('broken') }))).exitCode).toBe(3);
  expect(await host.read('/opt/tool/bin')).toBe('tool 1');

  for (const version of [2, 3, 4]) await host.converge(await deploy(version));
  expect(await host.sh(`grep -hx 'tool .' ${STATE}/tool/content/* | sort`)).toBe('tool 2\ntool 3\ntool 4');
  await requests(host);
  await rollback(host, 'tool', '2');
  expect([await host.read('/opt/tool/bin'), await requests(host)]).toEqual(['tool 2', []]);
  await host.converge(project('tool'), '--prune');
  expect(await host.exists('/opt/tool')).toBe(false);
});

test('a foreign file is taken over if it is the download, and otherwise needs --adopt', async ({ served: host }) => {
  await host.sh('mkdir /opt/taken; printf same >/opt/taken/same; printf theirs >/opt/taken/other');
  const entry = await publish(host, 'same', 'same');
  const manifest = project('taken', { files: { '/opt/taken/same': entry, '/opt/taken/other': entry } });
  expect(told(await host.apply(manifest), 'error')).toEqual([
    '/opt/taken/other was not written by this project, and differs',
  ]);
  await host.converge(manifest, '--adopt');
  await rollback(host, 'taken', '0');
  expect(await host.sh('cat /opt/taken/*')).toBe('theirssame');
});

test('headers follow a redirect only within their origin, and no secret is shown', async ({ served: host }) => {
  const { sha256 } = await publish(host, 'private', 'private');
  const to = (next: string) => `/to/${encodeURIComponent(next)}`;
  const url = `${SERVER}${to(to(`http://127.0.0.2:8000${to(`${SERVER}/private`)}`))}?signature=planted-query`;
  const files = { '/opt/private': { url, sha256, headers: { Authorization: 'Bearer ${{ env.TOKEN }}' } } };
  await requests(host);
  const { stdout, stderr } = await host.converge(project('private', { files }), { env: { TOKEN: 'planted-token' } });
  expect((await requests(host)).map(({ headers }) => headers.authorization)).toEqual([
    'Bearer planted-token',
    'Bearer planted-token',
    undefined,
    undefined,
  ]);
  expect(stdout + stderr + (await host.read(`${STATE}/private/public.json`))).not.toContain('planted');
});

test('a passing fault is tried again', async ({ served: host }) => {
  const files = { '/opt/flaky': await publish(host, 'flaky', 'at last', 'flaky') };
  const { stderr } = await host.converge(project('flaky', { files }));
  expect(stderr.match(/: [^:]*; trying again/g)).toEqual([
    ': the server answered 503; trying again',
    ': it was cut off after 1 of 7 bytes; trying again',
  ]);
  expect(await host.read('/opt/flaky')).toBe('at last');
});

test.for([
  [
    'a wrong digest',
    { sha256: 'ab'.repeat(32) },
    /its sha256 is 770e607624d689265ca6c44884d0807d9b054d23c473c106c72be9de08b7376c, and not abab/,
  ],
  ['a 404', { url: `${SERVER}/missing` }, /the server answered 404$/],
  ['a download that is cut off', { url: `${SERVER}/cut/good` }, /cut off after 1 of 4 bytes, at each of 5 tries/],
  ['a server that hangs', { url: `${SERVER}/hang/good` }, /did not end within 1s/, '--timeout=1s'],
  ['endless redirects', { url: `${SERVER}/loop/good` }, /redirects more than 10 times/],
])(
  '%s is an error that touches nothing and leaves nothing',
  async ([, change, message, ...flags], { served: host }) => {
    await host.converge(project('bad', { units: { bad: app('bad', 'v1') } }));
    const files = { '/opt/bad/file': { ...(await publish(host, 'good', 'good')), ...(change as object) } };
    const look = () =>
      host.sh(
        `ls -A /opt ${STATE}/bad/content; cat /etc/passwd /etc/systemd/system/bad.service ${STATE}/bad/state.json`,
      );
    const before = await look();
    const manifest = { ...project('bad', { files, units: { bad: app('bad', 'v2') } }), users: { bad: {} } };
    const { exitCode, json } = await host.apply(manifest, ...(flags as string[]));
    expect([exitCode, json]).toMatchObject([
      1,
      { outcome: 'failed', steps: [], notices: [{ message: expect.stringMatching(message), place: {} }] },
    ]);
    expect([await look(), await starts(host, 'bad')]).toEqual([before, ['v1']]);
  },
);

test('Ctrl-C stops a download, and changes nothing', async ({ served: host }) => {
  const files = { '/opt/stopped/file': await publish(host, 'slow', 'slow', 'hang') };
  const running = await host.spawnSysinit(['apply', '-f', await host.writeManifest(project('stopped', { files }))]);
  await running.waitForOutput('fetched 1 kB (25%)');
  expect(await running.stop('SIGINT')).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining('Stopped before any change.'),
  });
  expect(
    await host.sh(`ls -A ${STATE}/stopped/content; ls -d /opt/stopped /etc/stopped.anchor 2>/dev/null || true`),
  ).toBe('');
});

test("https goes through https_proxy, also behind sudo, and trusts the host's certificates", async ({ boot }) => {
  const host = await boot({ ownUsr: true });
  await host.sh(`openssl req -config /dev/null -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=releases.test \\
    -addext subjectAltName=DNS:releases.test -keyout /srv/key.pem -out /srv/cert.pem 2>&1`);
  await serve(host, 'https://127.0.0.1:8443');
  const files = { '/opt/file': { ...(await publish(host, 'file', 'secure')), url: 'https://releases.test:8443/file' } };
  const options = { user: 'alice', env: { https_proxy: SERVER } };
  expect(told(await host.apply({ files }, options), 'error')).toEqual([
    expect.stringContaining('self-signed certificate'),
  ]);
  await host.sh('install -D /srv/cert.pem /etc/ssl/certs/ca-certificates.crt; : >/run/requests');
  await host.converge({ files }, options);
  expect((await requests(host)).map(({ url }) => url)).toEqual(['releases.test:8443', '/file']);
  expect(await host.read('/opt/file')).toBe('secure');
});

test('a new url with the old digest is an error, and a mirror of the same file changes nothing', async ({
  served: host,
}) => {
  const [tool, app] = [await publish(host, 'slip-1', 'one'), await release(host, 'slip-1', { version: '1' })];
  const newer = { tool: await publish(host, 'slip-2', 'two'), app: await release(host, 'slip-2', { version: '2' }) };
  const files = { '/opt/slip/tool': tool, '/opt/slip/app': app };
  await host.converge(project('slip', { files }));
  for (const [path, old, next] of [
    ['/opt/slip/tool', tool, newer.tool],
    ['/opt/slip/app', app, newer.app],
    ['/opt/slip/2', app, newer.app],
  ] as const) {
    const slipped = project('slip', { files: { ...files, [path]: { ...old, url: next.url } } });
    for (const attempt of ['first', 'second'])
      expect(told(await host.apply(slipped), 'error'), `${attempt} of ${path}`).toEqual([
        expect.stringContaining(next.sha256),
      ]);
  }
  const mirrored = project('slip', { files: { ...files, '/opt/slip/tool': await publish(host, 'mirror', 'one') } });
  expect(actions((await host.converge(mirrored)).json.steps)).toEqual(['fetch /opt/slip/tool']);
  expect((await host.plan(mirrored)).json.steps).toEqual([]);
});

test('the quoted line of a manifest shows no query and no header', async ({ served: host }) => {
  const sha256 = 'a'.repeat(64);
  for (const entry of [
    `url: '${SERVER}/none?sig=HUSH', sha256: ${sha256}`,
    `headers: {Cookie: HUSH}, url: '${SERVER}/none'`,
  ]) {
    const { exitCode, stdout } = await host.apply(`project: quoted\nfiles:\n  /opt/quoted: {${entry}}\n`);
    expect([exitCode, stdout.includes('/opt/quoted: {'), stdout.includes('HUSH')]).toEqual([1, true, false]);
  }
});
