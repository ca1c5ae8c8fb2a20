import { actions } from '../apply/support.js';
import { expect, test } from '../support/index.js';
import { deployRelease, EXAMPLE, fetchText, installExample, underLoad } from './traffic.js';

const STORE = 'http://127.0.0.1:8100/';

test('behind nginx, no request fails in a rolling or a blue-green deploy, good or bad', async ({ boot }) => {
  const host = await boot({ ownUsr: true });
  await installExample(host);
  const first = await host.sysinit(['apply', '-f', EXAMPLE, '--settle', '0']);
  expect([first.exitCode, first.stdout.match(/warning.*/)], first.stdout + first.stderr).toEqual([0, null]);

  for (const [release, exitCode, serves] of [
    [{ name: 'two' }, 0, 'two'],
    [{ name: 'sick', fault: 'answers 500' }, 3, 'two'],
    [{ name: 'green', port: 8104 }, 0, 'green'],
    [{ name: 'broken', port: 8105, fault: 'crashes' }, 3, 'green'],
  ] as const) {
    const { failed, result } = await underLoad(host, STORE, () => deployRelease(host, release, '--settle', '500ms'));
    expect([result.exitCode, failed, await fetchText(host, STORE)], result.stdout).toEqual([
      exitCode,
      0,
      `release ${serves}`,
    ]);
  }

  // The same clients do count an outage.
  const plain = { name: 'plain', port: 8104, withoutRollout: true };
  expect((await underLoad(host, STORE, () => deployRelease(host, plain, '--settle', '0'))).failed).toBeGreaterThan(0);
});

test('a single service behind its socket loses no request across a restart', async ({ host }) => {
  const server = `const server = http.createServer((_request, response) => response.end(process.env.RELEASE));
    setTimeout(() => server.listen({ fd: 3 }), 500);
    process.on('SIGTERM', () => server.close());`;
  const manifest = (RELEASE: string) => ({
    units: {
      'solo.socket': { Socket: { ListenStream: '127.0.0.1:8200' }, Install: { WantedBy: 'sockets.target' } },
      solo: {
        Unit: { Requires: 'solo.socket', After: 'solo.socket' },
        Service: { ExecStart: { argv: ['node', '-e', server] }, Environment: { RELEASE } },
        state: 'started',
        health: { http: 'http://127.0.0.1:8200/', timeout: '10min' },
      },
    },
  });
  await host.converge(manifest('v1'));

  const { failed, result } = await underLoad(host, 'http://127.0.0.1:8200/', () => host.converge(manifest('v2')));

  expect([actions(result.json.steps).at(-1), failed]).toEqual(['restart solo.service', 0]);
  expect(await fetchText(host, 'http://127.0.0.1:8200/')).toBe('v2');
});
