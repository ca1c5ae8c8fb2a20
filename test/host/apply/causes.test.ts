import { expect, test } from '../support/index.js';
import { app, crashing, starts, UNITS } from './support.js';

test('a unit of ours that crashes when another pulls it in undoes the change', async ({ sharedHost: host }) => {
  const side = crashing('side', {}, { Install: undefined });
  const units = { main: app('main', 'v1', { Unit: { Wants: 'side.service' } }), side };
  const { exitCode, json } = await host.apply({ project: 'pull', units });
  expect([exitCode, json.failures]).toMatchObject([3, [{ unit: 'side.service', cause: 'exited with status 7' }]]);
});

test("a dependency that fails is named, with systemd's reason, though it is not ours", async ({ sharedHost: host }) => {
  await host.write(`${UNITS}/db.service`, '[Service]\nType=exec\nUser=no-such-user\nExecStart=/bin/true\n');
  const units = { front: app('front', 'v1', { Unit: { Requires: 'db.service', After: 'db.service' } }) };
  const { exitCode, json } = await host.apply({ project: 'front', units });
  expect(exitCode).toBe(3);
  expect(json.failures).toMatchObject([
    { unit: 'front.service', cause: expect.stringContaining('A dependency job for front.service failed') },
    { unit: 'db.service', cause: 'exited with status 217 (its user does not exist)' },
  ]);
  expect(json.failures[1].journal.join('\n')).toContain('Failed at step USER');
  expect(json.failures[1].journal.join('\n')).not.toContain('(secret)');
});

test('a socket that cannot listen is named, and it and its service are back', async ({ sharedHost: host }) => {
  const manifest = (ListenStream: string) => ({
    project: 'door',
    units: {
      'door.socket': { Socket: { ListenStream }, state: 'started' },
      door: app('door', 'v1', { Unit: { Requires: 'door.socket', After: 'door.socket' } }),
    },
  });
  await host.converge(manifest('/run/door.sock'));
  const { exitCode, json } = await host.apply(manifest('/proc/none/door.sock'));
  expect([exitCode, json.failures[0].unit]).toEqual([3, 'door.socket']);
  expect(json.failures[0].journal.join('\n')).toContain('/proc/none/door.sock');
  expect(await host.systemctl(['is-active', 'door.socket', 'door.service'])).toBe('active\nactive');
  expect(await starts(host, 'door')).toEqual(['v1', 'v1']);
});

test('the journal of a talkative service ends with its last words, in their order', async ({ sharedHost: host }) => {
  // systemd's own lines reach the journal by another way, and must not come between these.
  const flush = 'systemctl --quiet is-active talk; journalctl --sync';
  const ExecStart = `/bin/sh -c '${flush}; seq 60; printf "\\\\033[1mbold\\\\n"; echo last words; ${flush}; exit 7'`;
  const { json } = await host.apply({ project: 'talk', units: { talk: crashing('talk', { ExecStart }) } });
  expect(json.failures[0].journal.join('\n')).toMatch(/^59\n60\n.*bold\nlast words$/m);
});

test('a crash is seen although systemd forgets the failed unit', async ({ sharedHost: host }) => {
  const gone = crashing(
    'gone',
    {},
    { Unit: { CollectMode: 'inactive-or-failed' }, Install: undefined, state: 'started' },
  );
  const { exitCode, json } = await host.apply({ project: 'gone', units: { gone } });
  expect([exitCode, json.failures[0].unit]).toEqual([3, 'gone.service']);
  expect(json.failures[0].journal).toContain('gone is broken');
});
