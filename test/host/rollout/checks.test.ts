import { actions } from '../apply/support.js';
import { expect, MANIFEST, test } from '../support/index.js';
import { deployed, events, logs } from './support.js';

const NGINX = 'daemon off; pid /run/nginx.pid; error_log stderr; events {}\n';
const nginx = (content: string, more = {}) => ({
  units: {
    nginx: {
      Service: { ExecStart: '/usr/sbin/nginx -c /etc/nginx/nginx.conf', ExecReload: logs('reload') },
      state: 'started',
      reload_on: ['/etc/nginx'],
      check: ['nginx', '-t', '-c', '/etc/nginx/nginx.conf'],
    },
    ...more,
  },
  files: content === '' ? {} : { '/etc/nginx/nginx.conf': { content } },
});
const bystander = (release: string) => ({
  Service: { ExecStartPre: logs(`start ${release}`), ExecStart: '/bin/sleep infinity', ExecStop: logs('stop') },
  state: 'started',
});

test("a broken nginx file goes back with nginx's own words, and no unit is touched", async ({ boot }) => {
  const host = await boot({ ownUsr: true });
  await deployed(host, nginx(NGINX, { changed: bystander('v1'), pruned: bystander('v1') }));
  const broken = nginx(`${NGINX}htp {}\n`, { changed: bystander('v2') });

  for (const [flags, order] of [
    [[], ['write', 'write', 'daemon-reload', 'check', 'reload', 'restart']],
    [['--no-rollback'], ['write', 'write', 'daemon-reload', 'check', 'reload', 'restart']],
    [['--prune'], ['write', 'check', 'stop', 'write', 'remove', 'daemon-reload', 'reload', 'restart']],
  ]) {
    const { exitCode, json } = await host.apply(broken, ...flags);
    expect([exitCode, json.steps.map(({ action }) => action)]).toEqual([3, order]);
    expect(json.failures).toEqual([
      {
        unit: 'nginx.service',
        cause: 'did not pass its check: nginx exited with status 1',
        journal: expect.arrayContaining([
          expect.stringContaining('unknown directive "htp" in /etc/nginx/nginx.conf:2'),
        ]),
      },
    ]);
    expect([await events(host), await host.read('/etc/nginx/nginx.conf')]).toEqual([[], NGINX]);
  }

  const sharing = { ...bystander('v1'), restart_on: ['/etc/nginx'] };
  expect((await host.apply(nginx('broken', { changed: sharing }), 'changed')).json.failures).toMatchObject([
    { unit: 'nginx.service' },
  ]);

  // A check runs only for a change of its own unit.
  const { json } = await host.converge(nginx(NGINX, { changed: bystander('v2') }), '--prune');
  expect(json.steps.map(({ action }) => action)).not.toContain('check');
  await events(host);
  await host.converge(nginx(`${NGINX}# fine\n`, { changed: bystander('v2') }));
  expect(await events(host)).toEqual(['reload']);
});

test('a file that someone else broke reaches nginx neither by an apply, its rollback, a verb nor after a kill', async ({
  boot,
}) => {
  const host = await boot({ ownUsr: true });
  await host.write('/etc/nginx/nginx.conf', NGINX);
  await deployed(host, nginx(''));
  await host.write('/etc/nginx/nginx.conf', 'broken');
  const run = await host.invocation('nginx');

  expect((await host.apply(nginx(''))).exitCode).toBe(3);
  expect((await host.sysinit(['restart', 'nginx', '-f', MANIFEST])).exitCode).toBe(3);
  await host.write('/etc/nginx/nginx.conf', NGINX);
  const shim = await host.shim('nginx', 'kill -KILL $PPID; exit 1');
  expect(
    (await host.apply(nginx('broken'), '--adopt', { env: { PATH: '/usr/local/bin:/usr/bin:/bin' } })).exitCode,
  ).toBe(137);
  await shim.remove();
  expect((await host.apply(nginx('broken'))).exitCode).toBe(3);

  expect([await events(host), await host.invocation('nginx'), await host.read('/etc/nginx/nginx.conf')]).toEqual([
    [],
    run,
    NGINX,
  ]);
});

test.for([
  [
    '/etc/sudoers.d/shop',
    ['/usr/sbin/visudo', '-cf', '%s'],
    'bob ALL=(ALL) /bin/true\n',
    'bob ALL=(ALL planted-word\n',
    'syntax error',
  ],
  [
    '/etc/ssh/shop.conf',
    '/usr/sbin/sshd -t -h /etc/key -f %s',
    'Port 22\n',
    'Port 22\nplanted-word no\n',
    'Bad configuration option',
  ],
] as const)('a broken %s is never in place', async ([path, check, good, bad, words], { host }) => {
  await host.sh("mkdir -p /run/sshd; ssh-keygen -q -t ed25519 -N '' -f /etc/key");
  const manifest = (content: string) => ({
    files: { [path]: { content, check, mode: '0440' } },
    units: { app: bystander(String(content.length)) },
  });
  await deployed(host, manifest(good));
  const stamp = () => host.sh(`stat -c '%i %z' ${path}`);
  const before = await stamp();

  const { exitCode, stdout } = await host.sysinit(['apply', '-f', await host.writeManifest(manifest(bad))]);

  expect([exitCode, stdout]).toEqual([3, expect.stringMatching(`${path} did not pass its check[^]*${path}.*${words}`)]);
  expect(stdout).not.toContain(bad.trim().split('\n').at(-1));
  expect([await stamp(), await events(host), await host.sh('ls /tmp | grep -c sysinit- || true')]).toEqual([
    before,
    [],
    '0',
  ]);
});

test('a plan lists a check and does not run it, and the agent refuses a revision that fails one', async ({ host }) => {
  const check = ['/bin/sh', '-c', 'echo check >>/run/lock/events; grep -q good "$0"', '%s'];
  const manifest = (content: string) => ({ files: { '/etc/app.conf': { content, check } } });
  await deployed(host, manifest('good'));

  expect(actions((await host.plan(manifest('bad'))).json.steps)).toEqual([
    'check /etc/app.conf',
    'write /etc/app.conf',
  ]);
  expect(await events(host)).toEqual([]);
  const agent = await host.spawnSysinit(['watch', '-f', MANIFEST]);
  await agent.waitForOutput('is not tried again until the source changes');
  await agent.stop();

  expect([await events(host), await host.read('/etc/app.conf')]).toEqual([['check'], 'good']);
});

test('a check whose program is missing is an error, and one that hangs is a failure', async ({ host }) => {
  const manifest = (check: string[], files = {}) => ({ units: { app: { ...bystander('v1'), check } }, files });
  const missing = await host.apply(
    manifest(['/usr/sbin/ngnix', '-t'], { '/etc/a': { content: '', check: ['visudoo', '%s'] } }),
  );
  expect([missing.exitCode, missing.json.notices]).toMatchObject([
    1,
    ['app.service runs /usr/sbin/ngnix', '/etc/a runs visudoo'].map((text) => ({
      message: `the check of ${text}, which is not a program on this host`,
      hint: expect.stringContaining('write its full path'),
      place: { file: MANIFEST },
    })),
  ]);
  expect([await host.exists('/etc/a'), await host.property('app', 'LoadState')]).toEqual([false, 'not-found']);

  const hanging = await host.apply(manifest(['/bin/sleep', 'infinity']), '--timeout', '300ms');
  expect(hanging.json.failures[0].cause).toBe('did not pass its check: /bin/sleep did not end within 300ms');
  await host.converge(manifest(['/opt/check'], { '/opt/check': { content: '#!/bin/sh\n', mode: '0755' } }));
});
