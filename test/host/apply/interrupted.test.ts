import { expect, test, waitFor } from '../support/index.js';
import { actions, app, applyWords, crashing, starts, UNITS, waitsFor } from './support.js';

const awaiting = (path: string) => ({ health: { exec: ['/usr/bin/test', '-e', path], timeout: '1h' } });

test('ten applies at once end converged, with each unit started once', async ({ sharedHost: host }) => {
  const units = { one: app('one', 'v1', awaiting('/run/all-wait')), two: app('two', 'v1') };
  const words = await applyWords(host, { project: 'ten', units }, '--format', 'json');
  const applies = await Promise.all(Array.from({ length: 10 }, () => host.spawnSysinit(words)));
  const waiting = () => applies.filter(({ stderr }) => stderr.includes('another sysinit is applying the system scope'));
  await waitFor(() => waiting().length === 9);
  expect((await host.run(['flock', '-n', '/run/sysinit-system.lock', 'true'], { user: 'bob' })).stderr).toMatch(
    /denied/,
  );

  const stopped = await waiting()[0].stop('SIGINT');
  expect(stopped).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('stopped while waiting for the lock') });
  applies.push(await host.spawnSysinit(words));
  await host.write('/run/all-wait', '');
  const outcomes = await Promise.all(applies.map(async ({ done }) => JSON.parse((await done).stdout).outcome));
  expect(outcomes.filter(Boolean).sort()).toEqual(['applied', ...Array(9).fill('unchanged')]);
  expect([await starts(host, 'one'), await starts(host, 'two')]).toEqual([['v1'], ['v1']]);
});

test('SIGINT during verification says what is left, and the next apply still undoes a crash', async ({
  sharedHost: host,
}) => {
  await host.converge({ project: 'int', units: { int: app('int', 'v1') } });
  const manifest = {
    project: 'int',
    units: { int: crashing('int', { ExecStart: "/bin/sh -c '! flock /run/int true'" }) },
  };
  const holder = await host.spawn(['flock', '/run/int', 'sh', '-c', 'echo held; cat']);
  await holder.waitForOutput('held');
  const apply = await host.spawnSysinit(await applyWords(host, manifest));
  await apply.waitForOutput('waiting for int.service');
  const { exitCode, stdout, stderr } = await apply.stop('SIGINT');
  expect(exitCode).toBe(1);
  expect(stderr).toContain('SIGINT: stopping at the next safe point');
  expect(stdout).toMatch(/Left for the next apply:\n1\. verify +int\.service .*\n\nStopped at a safe point/);
  expect((await host.sysinit(['status', '--project', 'int'])).stdout).toContain('an apply is unfinished');

  holder.stdin.end();
  expect((await host.apply(manifest)).exitCode).toBe(3);
  expect((await starts(host, 'int')).at(-1)).toBe('v1');
});

test('SIGTERM during a restart leaves the later steps to the next apply', async ({ sharedHost: host }) => {
  await host.converge({ project: 'term', units: { term: app('term', 'v1') } });
  const term = app('term', 'v2', { Service: { ExecStartPost: waitsFor('/run/term-go') } });
  const manifest = { project: 'term', units: { term, later: app('later', 'v1') } };
  const apply = await host.spawnSysinit(await applyWords(host, manifest, '--format', 'json'));
  await waitFor(async () => (await starts(host, 'term')).includes('v2'));
  const { outcome, left } = JSON.parse((await apply.stop('SIGTERM')).stdout);
  expect([outcome, actions(left)[0]]).toEqual(['interrupted', 'start later.service']);

  await host.write('/run/term-go', '');
  await host.converge(manifest);
  expect([await starts(host, 'term'), await starts(host, 'later')]).toEqual([['v1', 'v2'], ['v1']]);
});

test('a signal does not cut a rollback short', async ({ sharedHost: host }) => {
  await host.write('/run/back-go', '');
  const back = app('back', 'v1', { Service: { ExecStartPost: waitsFor('/run/back-go') } });
  await host.converge({ project: 'back', units: { back } });
  await host.sh('rm /run/back-go');
  const apply = await host.spawnSysinit(await applyWords(host, { project: 'back', units: { back: crashing('back') } }));
  await apply.waitForOutput('rolling back');
  await apply.signal('SIGTERM');
  await apply.waitForOutput('SIGTERM');
  await host.write('/run/back-go', '');
  expect((await apply.done).exitCode).toBe(3);
  expect(await starts(host, 'back')).toEqual(['v1', 'broken', 'v1']);
});

test('a lost terminal ends the apply at a safe point', async ({ sharedHost: host }) => {
  const manifest = { project: 'hup', units: { hup: app('hup', 'v1', awaiting('/run/hup-go')) } };
  // Like a login shell, it hands the hang-up on to its job.
  const login = `trap 'kill -HUP $!' HUP; sysinit "$@" & wait; wait $!; echo $? >/run/hup.exit`;
  await host.write('/srv/login', `#!/bin/bash\n${login}\n`, { mode: 0o755 });
  const command = ['exec', '/srv/login', ...(await applyWords(host, manifest))].join(' ');
  const terminal = await host.spawn(['script', '--quiet', '--command', command, '/dev/null']);
  await terminal.waitForOutput('waiting for hup.service');
  await terminal.stop('SIGKILL');
  expect(await waitFor(() => host.read('/run/hup.exit'))).toBe('1\n');

  await host.write('/run/hup-go', '');
  expect(actions((await host.converge(manifest)).json.steps)).toEqual(['verify hup.service']);
  expect(await starts(host, 'hup')).toEqual(['v1']);
});

test('a power cut half-way loses nothing: a good change is finished, and a bad one undone', async ({ host }) => {
  const good = (version: string, more = {}) => ({ project: 'good', units: { good: app('good', version), ...more } });
  await host.converge(good('v1', { gone: app('gone', 'v1') }));
  await host.converge({ project: 'bad', units: { bad: app('bad', 'v1') } });
  const next = good('v2', { added: app('added', 'v1') });
  const bad = { project: 'bad', units: { bad: crashing('bad') } };
  const shim = await host.shim('systemctl', '[ "$1" != daemon-reload ] || { kill -KILL $PPID; exit; }');
  expect((await host.apply(next, '--prune')).exitCode).toBe(137);
  expect((await host.apply(bad)).exitCode).toBe(137);
  await shim.remove();
  await host.reboot({ powerCut: true });

  await host.converge(next, '--prune');
  expect([await starts(host, 'good'), await starts(host, 'added'), await starts(host, 'gone')]).toEqual([
    ['v2'],
    ['v1'],
    [],
  ]);
  expect(await host.systemctl(['is-enabled', 'added'])).toBe('enabled');
  expect(await host.exists(`${UNITS}/gone.service`)).toBe(false);
  expect((await host.apply(bad)).exitCode).toBe(3);
  expect((await starts(host, 'bad')).at(-1)).toBe('v1');
  expect(await host.property('bad', 'SubState')).toBe('running');
});
