import { expect, MANIFEST, test } from '../support/index.js';
import { deployed, events, oneByOne, pool } from './support.js';

const site = (web: object) => ({ units: { 'web@': web } });

test('a terminal shows the batch, the time left and the probe; Ctrl-C says what serves', async ({ host }) => {
  await deployed(host, site(pool('v1')));
  const health = { exec: ['/bin/sh', '-c', '[ %i = a ] || { echo warming up; false; }'], timeout: '10min' };
  await host.writeManifest(site(pool('v2', { health, rollout: { pause: '300ms' } })));
  const line = `stty cols 80; exec sysinit apply -f ${MANIFEST} --settle 0`;
  const running = await host.spawn(['script', '-qec', line, '/dev/null'], { env: { TERM: 'xterm', NO_COLOR: '1' } });

  // Two such lines show that the time runs down, each in the place of the last.
  const live = String.raw`\r\x1b\[Kbatch 2 of 3: web@b \(9min \d+s left; /bin/sh exited with status 1: warming up\)`;
  await running.waitForOutput(new RegExp(live + live));
  running.stdin.write('\x03');
  const { exitCode, stdout } = await running.done;

  expect([exitCode, stdout]).toEqual([1, expect.stringContaining('pausing: 1s left')]);
  expect(stdout).toContain(
    'serving now: web@a.service (the new version); web@b.service (the new version, not verified); web@c.service (the old version)',
  );
  expect(stdout).toMatch(
    /"sysinit rollback" goes back[^]*verify +web@b.service[^]*batch 3 of 3[^]*restart +web@c.service/,
  );
  await events(host);
  await host.output(['sysinit', 'rollback', '--settle', '0']);
  expect(await events(host)).toEqual(oneByOne('v1', 'ba'));
});

test('a rollback that is stopped names the generation to go on with', async ({ host }) => {
  const health = { exec: ['/bin/sh', '-c', 'test ! -e /run/hold'], timeout: '10min' };
  for (const release of ['v1', 'v2']) await deployed(host, site(pool(release, { health })));
  await host.write('/run/hold', '');
  const running = await host.spawnSysinit(['rollback', '--settle', '0']);
  await running.waitForOutput('waiting for web@a');

  const { stdout } = await running.stop('SIGINT');

  expect(stdout).toMatch(/web@b.service and web@c.service \(not rolled back\).*\n.*"sysinit rollback 1" carries on/);
  expect(stdout).not.toContain('next apply finishes');
  await host.sh('rm /run/hold; sysinit rollback 1 --settle 0');
  expect(await events(host)).toEqual(oneByOne('v1').filter((event) => !event.startsWith('probe')));
});

test('instances that fail alike show one journal, and without a rollout a note names it', async ({ host }) => {
  await deployed(host, site(pool('v1', { rollout: undefined })));
  const ExecStartPre = `/bin/sh -c 'echo instance %i has no database; exit 7'`;
  await host.writeManifest(site(pool('v2', { rollout: undefined, Service: { ExecStartPre } })));

  const { exitCode, stdout } = await host.sysinit(['apply', '-f', MANIFEST, '--settle', '0']);

  expect([exitCode, stdout.match(/^web@.\.service .*/gm).length]).toEqual([3, 3]);
  expect(stdout.match(/instance [abc] has no database/g)).toHaveLength(1);
  expect(stdout).toMatch(/all 3 running instances of web@.service restart at once\n.*"rollout: \{batch: 1\}"/);
});
