import { expect, MANIFEST, test, waitFor } from '../support/index.js';
import { app, crashing, UNITS } from './support.js';

test('status shows wanted and actual state, drift, a pending restart, uptime and restarts', async ({
  sharedHost: host,
}) => {
  const manifest = (version: string) => ({
    project: 'look',
    units: {
      down: app('down', 'v1'),
      edited: app('edited', 'v1'),
      manual: app('manual', version, { on_change: 'manual' }),
      revived: app('revived', 'v1', { Service: { Restart: 'always', RestartSec: 0 } }),
    },
    files: { '/etc/look.conf': { content: 'a' } },
  });
  await host.converge(manifest('v1'));
  await host.converge(manifest('v2'));
  await host.sh(
    `systemctl stop down; systemctl kill revived; echo '# mine' >>${UNITS}/edited.service; rm /etc/look.conf`,
  );
  await waitFor(async () => (await host.read('/run/lock/revived.starts')) === 'v1\nv1\n');
  await waitFor(async () => (await host.property('revived', 'SubState')) === 'running');

  for (const [flags, user] of [
    [['-f', MANIFEST], 'bob'],
    [['--project', 'look'], 'root'],
  ] as const) {
    const { exitCode, stdout } = await host.sysinit(['status', ...flags], { user });
    const rows = stdout.split('\n').map((line) => line.replace(/(?<= {2})(\d+(ms|s|min) ?)+/, 'TIME ').split(/ {2,}/));
    expect([exitCode, ...rows]).toEqual([
      0,
      ['Project look (system): generation 2'],
      [''],
      ['UNIT', 'WANTED', 'ACTUAL', 'ENABLEMENT', 'UPTIME', 'RESTARTS'],
      ['down.service', 'started', 'inactive (dead)', 'enabled', '-', '0'],
      ['', 'drift: start: it is inactive'],
      ['edited.service', 'started', 'active (running)', 'enabled', 'TIME', '0'],
      ['', expect.stringMatching(/^drift: write: edited on the host/)],
      ['manual.service', 'started', 'active (running)', 'enabled', 'TIME', '0'],
      ['', 'drift: restart pending: ExecStartPre changed'],
      ['revived.service', 'started', 'active (running)', 'enabled', 'TIME', '1'],
      [''],
      [expect.stringContaining('edited.service was changed on the host')],
      ['', expect.stringContaining('a copy of that')],
      ['note: an apply would write /etc/look.conf: the file is missing'],
      [''],
    ]);
  }
});

test('without manifests, status refuses an unknown name, and tells of a first deploy that failed', async ({
  sharedHost: host,
}) => {
  const status = (...words: string[]) => host.sysinit(['status', '--project', ...words]);
  await host.converge({ project: 'bare', units: { bare: app('bare', 'v1') } });
  expect(await status('bare', 'bare')).toMatchObject({
    exitCode: 0,
    stdout: expect.stringMatching(/^bare\.service +started/m),
  });
  expect(await status('bare', 'bear')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('no unit named "bear.service"'),
  });
  expect((await status('bear')).stderr).toContain('the project "bear" has not been applied here');

  await host.apply({ project: 'ruin', units: { ruin: crashing('ruin') } }, '--no-rollback');
  expect((await status('ruin')).stdout).toMatch(/^Project ruin \(system\): at no generation\n.*ruin\.service/s);
});

test('logs shows the last lines of a unit with secrets masked, and follows it', async ({ sharedHost: host }) => {
  const script = 'echo first; echo "got $TOKEN"; until [ -e /run/more ]; do sleep 0.1; done; echo more';
  const Service = { ExecStart: { argv: ['/bin/sh', '-c', script] }, Environment: { TOKEN: 'correct-horse' } };
  await host.converge({ project: 'chat', units: { 'chat@': { ...app('chat', 'v1', { Service }), instances: [1] } } });
  await waitFor(async () => (await host.journal('chat@1')).includes('got'));

  const following = await host.spawnSysinit(['logs', 'chat@', '-f', MANIFEST, '--follow']);
  await following.waitForOutput('got (secret)');
  await host.write('/run/more', '');
  await following.waitForOutput(': more\n');
  await following.stop();
  expect(following.stdout).not.toMatch(/correct-horse/);
  await waitFor(async () => (await host.run(['pgrep', 'journalctl'])).exitCode === 1);

  const { stdout, stderr } = await host.sysinit(['logs', 'chat@1', '-n', '1', '-f', '/srv/none.yaml']);
  expect(stderr).toContain('their secrets may not be masked');
  expect((await host.sysinit(['logs', '-f', 'chat@1'])).stderr).toContain('--follow follows');
  expect(stdout.trim().split('\n')).toHaveLength(1);
  expect(await host.sysinit(['logs', '../x'])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('is no unit name'),
  });
});

test("logs finds a user's unit through the manifests", async ({ sharedHost: host }) => {
  const Service = { ExecStart: "/bin/sh -c 'echo hello from %u %i; exec sleep infinity'" };
  const own = { ...app('own', 'v1', { Service }), instances: ['a', 'b'] };
  await host.converge({ project: 'own', scope: 'user:alice', units: { 'own@': own } });
  for (const user of ['root', 'alice']) {
    const logs = async () => (await host.sysinit(['logs', 'own@', '-f', MANIFEST], { user })).stdout;
    await waitFor(async () => expect(await logs()).toMatch(/^(?=.*hello from alice a)(?=.*hello from alice b)/s));
  }
});
