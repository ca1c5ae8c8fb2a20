import { json } from '../recovery/support.js';
import { expect, MANIFEST, test, waitFor } from '../support/index.js';
import { bootFleet, releaseOn, web } from './support.js';

test('a rollback undoes the last deploy only where it landed, and no host is changed until all are planned', async ({
  boot,
}) => {
  const { controller, servers, hostFlags } = await bootFleet(boot, ['web-1', 'web-2']);
  const releases = () => Promise.all(servers.map(releaseOn));
  // It would take the port of web-1's sshd.
  await controller.sh(
    'printf "  LocalForward 127.0.0.2:22 127.0.0.1:9\\n  ExitOnForwardFailure yes\\n" >>/root/.ssh/config',
  );
  for (const version of ['A', 'B']) await controller.converge({ units: { web: web(version) } }, ...hostFlags);
  const onlyOnFirst = web('C');
  onlyOnFirst.Service['ExecStartPre'] = '/usr/bin/test %H = web-1';
  expect((await controller.apply({ units: { web: onlyOnFirst } }, ...hostFlags)).exitCode).toBe(3);
  expect(await releases()).toEqual(['C on web-1', 'B on web-2']);
  const back = await json(controller, 'rollback', '--settle', '0', ...hostFlags);
  expect([back.exitCode, back.hosts.map(({ outcome }) => outcome), await releases()]).toEqual([
    0,
    ['applied', 'unchanged'],
    ['B on web-1', 'B on web-2'],
  ]);

  await controller.converge({ units: { web: web('D') } }, ...hostFlags);
  const rollBack = () => controller.sh(`sysinit rollback --settle 0 ${hostFlags.join(' ')} 2>&1`);
  expect(await rollBack()).not.toContain('warning');
  expect(await releases()).toEqual(['B on web-1', 'B on web-2']);
  const again = await rollBack();
  expect(again.match(/== web-\d ==|undoes an earlier rollback|^restart/gm)).toEqual(
    ['web-1', 'web-2'].flatMap((name) => [`== ${name} ==`, 'undoes an earlier rollback', 'restart']),
  );
  expect(await releases()).toEqual(['D on web-1', 'D on web-2']);

  await servers[1].sh(
    'echo "Match User alice\n  SetEnv PATH=/nowhere" >>/etc/ssh/test_config; systemctl restart test-sshd',
  );
  for (const [host, said] of [
    ['alice@web-2', 'has no Node'],
    ['bob@web-2', 'sudo refused'],
  ]) {
    const refused = await controller.apply({ units: { web: web('E') } }, '--host', 'web-1', '--host', host);
    expect([refused.exitCode, refused.stderr, await releases()]).toEqual([
      1,
      expect.stringContaining(said),
      ['D on web-1', 'D on web-2'],
    ]);
  }
});

test('looking goes past a host that is down, and the other commands take --host', async ({ boot }) => {
  const { controller, servers, hostFlags } = await bootFleet(boot, ['web-1', 'web-2']);
  await controller.converge({ units: { web: web('A') } }, ...hostFlags);
  const run = (...words: string[]) => controller.output(['sysinit', ...words]);
  await run('stop', 'web', '-f', MANIFEST, '--host', 'web-2');
  const withDown = ['--host', 'web-1', '--host', '127.0.0.9', '--host', 'web-2'];
  const [status, history, plan] = await Promise.all(
    [['status'], ['history'], ['plan', '-f', MANIFEST]].map((words) => controller.sysinit([...words, ...withDown])),
  );
  for (const outcome of [status, history, plan])
    expect(outcome).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('cannot connect to 127.0.0.9') });
  expect(status.stdout).toBe(`\
HOST       GENERATION  REVISION  ACTIVE  STATE
web-1      1           -         1 of 1  in sync
127.0.0.9  -           -         -       no answer
web-2      1           -         0 of 1  drift: web.service
`);
  expect(history.stdout.match(/1 \(current\)/g)).toHaveLength(2);
  expect(plan.stdout).toMatch(/Host web-1\n\nNo changes.*Host web-2\n.*start +web.service/s);

  await run('start', 'web', '-f', MANIFEST, '--settle', '0', ...hostFlags);
  expect(await releaseOn(servers[1])).toBe('A on web-2');
  const suspensions = () =>
    Promise.all(
      servers.map(async (server) => JSON.parse(await server.read('/var/lib/sysinit/suspended.json')).holds.length),
    );
  await run('suspend', 'web', ...hostFlags);
  await run('resume', '--host', 'web-1');
  expect(await suspensions()).toEqual([0, 1]);

  const following = await controller.spawnSysinit(['logs', 'web', '--follow', ...hostFlags]);
  for (const name of ['web-1', 'web-2']) await following.waitForOutput(`${name} systemd[1]: Started web.service`);
  await following.stop('SIGKILL');
  await waitFor(async () => (await servers[0].run(['pgrep', '-x', 'journalctl'])).exitCode === 1);
});
