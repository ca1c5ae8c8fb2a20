import { expect, test } from '../support/index.js';
import { app, applyWords, starts, UNITS } from './support.js';

const SERVER = `require('http').createServer((request, response) => {
  response.writeHead(request.url === '/up' ? 200 : 503).end();
}).listen(8000, '127.0.0.1')`;

test('http, tcp and exec probes are tried until they pass', async ({ sharedHost: host }) => {
  const web = { ExecStart: { argv: ['node', '-e', SERVER.replace(/\n/g, ' ')] } };
  const units = {
    'by-http': app('by-http', 'v1', { Service: web, health: { http: 'http://127.0.0.1:8000/up', timeout: '1h' } }),
    'by-tcp': app('by-tcp', 'v1', { health: { tcp: '127.0.0.1:8000', timeout: '1h' } }),
    'by-exec': app('by-exec', 'v1', { health: { exec: ['/usr/bin/test', '-e', '/run/ready'], timeout: '1h' } }),
  };
  const apply = await host.spawnSysinit(await applyWords(host, { project: 'probes', units }));
  await apply.waitForOutput('waiting for by-exec.service\n');
  await host.write('/run/ready', '');
  expect((await apply.done).exitCode).toBe(0);
});

test.for([
  { kind: 'http', probe: 'http://127.0.0.1:8001/', fault: 'ECONNREFUSED' },
  { kind: 'tcp', probe: '127.0.0.1:8001', fault: 'ECONNREFUSED' },
  { kind: 'exec', probe: ['/bin/sleep', 'infinity'], fault: 'no answer within' },
])('a $kind probe that never passes undoes the change', async ({ kind, probe, fault }, { sharedHost: host }) => {
  const units = { [kind]: app(kind, 'v1', { health: { [kind]: probe, timeout: '300ms' } }) };
  const { exitCode, json } = await host.apply({ project: kind, units });
  expect(exitCode).toBe(3);
  expect(json.failures[0].cause).toContain('did not pass its health check within 300ms: ');
  expect(json.failures[0].cause).toContain(fault);
  expect(await host.property(kind, 'LoadState')).toBe('not-found');
});

test('--timeout ends a start that never completes, and the old version is back', async ({ sharedHost: host }) => {
  await host.converge({ project: 'mute', units: { mute: app('mute', 'v1') } });
  const units = { mute: app('mute', 'v2', { Service: { Type: 'notify' } }) };
  const { exitCode, json } = await host.apply({ project: 'mute', units }, '--timeout', '2s');
  expect([exitCode, json.failures[0].cause]).toEqual([3, 'was still activating after 2s']);
  expect(await starts(host, 'mute')).toEqual(['v1', 'v2', 'v1']);
});

test("a unit's own start timeout counts instead of --timeout", async ({ sharedHost: host }) => {
  const units = { patient: app('patient', 'v1', { Service: { ExecStartPre: '/bin/sleep 1.5', TimeoutStartSec: 60 } }) };
  expect((await host.apply({ project: 'patient', units }, '--timeout', '100ms')).json.outcome).toBe('applied');
});

test('a service left at the default Type=oneshot that never exits gets a hint', async ({ sharedHost: host }) => {
  const services = [{ daemon: { unit_config: { name: 'daemon', exec_start: '/bin/sleep infinity' } } }];
  const apply = await host.spawnSysinit(await applyWords(host, { project: 'daemon', services }));
  await apply.waitForOutput('set its Type to simple');
  expect(apply.stderr).toContain('waiting for daemon.service\nnote: daemon.service has not exited after 10s\n');
  await host.systemctl(['kill', '--signal=KILL', 'daemon']);
  expect((await apply.done).exitCode).toBe(3);
  expect(await host.exists(`${UNITS}/daemon.service`)).toBe(false);
});
