import { expect, MANIFEST, test, waitFor } from '../support/index.js';
import { bootFleet, crashing, releaseOn, web } from './support.js';

test('a deploy goes host by host, and a crashing one is rolled back on the first and never reaches the others', async ({
  boot,
}) => {
  const { controller, servers, hostFlags } = await bootFleet(boot, ['web-1', 'web-2', 'web-3']);
  const planned = await controller.plan({ units: { web: web('v1') } }, ...hostFlags, '--detailed-exitcode');
  expect(planned.exitCode).toBe(2);
  const starts = planned.json.steps.filter(({ action }) => action === 'start');
  expect(starts.map(({ hosts }) => hosts)).toEqual([['web-1'], ['web-2'], ['web-3']]);
  await controller.converge({ units: { web: web('v1') } }, ...hostFlags);
  expect(await Promise.all(servers.map(releaseOn))).toEqual(['v1 on web-1', 'v1 on web-2', 'v1 on web-3']);
  expect(await controller.property('web', 'LoadState')).toBe('not-found');

  const others = () => Promise.all(servers.slice(1).map((server) => server.invocation('web')));
  const before = await others();
  const bad = await controller.apply({ units: { web: crashing } }, ...hostFlags);
  expect(bad.exitCode).toBe(3);
  expect(bad.json.hosts).toMatchObject([{ host: 'web-1', outcome: 'rolled-back' }]);
  expect(bad.stderr).toContain('not reached: web-2 and web-3');
  expect(await releaseOn(servers[0])).toBe('v1 on web-1');
  expect(await others()).toEqual(before);

  for (const [mistake, said] of [
    [{ state: 'started' }, 'not installed'],
    [{ Servise: {} }, 'Servise'],
  ]) {
    const { json } = await controller.plan({ hosts: ['web-1'], units: { odd: mistake } }, ...hostFlags);
    expect(json.notices).toContainEqual(
      expect.objectContaining({ severity: 'error', message: expect.stringMatching(said) }),
    );
    expect(JSON.stringify(json.notices)).toContain('web-3');
  }
});

test('a person with sudo deploys, looks and rolls back; one without is refused', async ({ boot }) => {
  const { controller, servers } = await bootFleet(boot, ['web-1']);
  const alice = ['--host', 'alice@web-1'];
  await servers[0].write('/home/alice/.bashrc', 'printf "Welcome, with no line end"\n');
  await controller.sh('printf "  RemoteCommand bash -l\\n  RequestTTY force\\n" >>/root/.ssh/config');
  for (const version of ['v1', 'v2']) await controller.converge({ units: { web: web(version) } }, ...alice);
  expect(await controller.output(['sysinit', 'status', '-f', MANIFEST, ...alice])).toMatch(
    /web\.service +started +active/,
  );
  expect(await controller.output(['sysinit', 'status', ...alice])).toMatch(/web\.service +started +active/);
  expect((await controller.sysinit(['status', '--host', 'bob@web-1'])).stderr).toContain('only root can read');
  expect(await controller.output(['sysinit', 'history', ...alice])).toMatch(/2 \(current\)/);
  await controller.output(['sysinit', 'rollback', '--settle', '0', ...alice]);
  expect(await releaseOn(servers[0])).toBe('v1 on web-1');

  await controller.output([
    'sysinit',
    'plan',
    '-f',
    MANIFEST,
    '--out',
    '/tmp/plan.json',
    '--as-host',
    'canary',
    ...alice,
  ]);
  await controller.output(['sysinit', 'apply', '--plan', '/tmp/plan.json', '--settle', '0']);
  expect(await releaseOn(servers[0])).toBe('v2 on canary');

  const refused = await controller.apply({ units: { web: web('v3') } }, '--host', 'bob@web-1');
  expect(refused).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('sudo refused') });
});

test('a dropped connection leaves the host to finish, Ctrl-C stops it safely, and what is missing is named', async ({
  boot,
}) => {
  const {
    controller,
    servers: [server],
  } = await bootFleet(boot, ['web-1']);
  await controller.converge({ units: { web: web('v1') } }, '--host', 'web-1');
  const deploy = async (unit, ...flags) => {
    await controller.writeManifest({ units: { web: unit } });
    return controller.spawn(['setsid', 'sysinit', 'apply', '-f', MANIFEST, '--host', 'alice@web-1', ...flags]);
  };

  const failsOnCue = {
    ...web('v2'),
    Service: {
      ExecStart: '/bin/sleep 1000',
      ExecStartPre: { argv: ['/bin/sh', '-c', 'until [ -e /run/cue ]; do sleep 0.05; done; exit 1'] },
    },
  };
  const dropped = await deploy(failsOnCue, '--settle', '0');
  await dropped.waitForOutput('restart web.service');
  await controller.sh('kill -9 $(pgrep -x ssh)');
  expect(await dropped.done).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('the connection to alice@web-1 was lost'),
  });
  await server.write('/run/cue', '');
  await waitFor(async () => expect(await releaseOn(server)).toBe('v1 on web-1'));

  const stopped = await deploy(web('v3'), '--settle', '1h');
  await stopped.waitForOutput('waiting for web.service');
  await controller.sh('kill -INT -$(ps -o pgid= -C ssh | tr -d " ")');
  expect(await stopped.done).toMatchObject({
    exitCode: 1,
    stdout: expect.stringMatching(/Left for the next apply:\n1\. verify/),
  });

  expect((await controller.plan({ units: { web: web('v1') } }, '--host', '127.0.0.9')).stderr).toMatch(
    /cannot connect to 127\.0\.0\.9: .*refused/,
  );
  expect((await controller.plan({ units: { web: web('v1') } }, '--host', '127.0.0.2:22')).stderr).toContain(
    'write ssh://127.0.0.2:22',
  );
  await server.sh('echo "SetEnv PATH=/nowhere" >>/etc/ssh/test_config; systemctl restart test-sshd');
  await waitFor(async () =>
    expect((await controller.plan({ units: { web: web('v1') } }, '--host', 'web-1')).stderr).toContain(
      'web-1 has no Node',
    ),
  );
});
