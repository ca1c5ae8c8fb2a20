import { expect, test } from '../support/index.js';
import { app, applyWords, leapingClock, starts, UNITS, waitsFor } from './support.js';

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
  { kind: 'http', probe: 'http://127.0.0.1:8001/', timeout: '1min', fault: 'ECONNREFUSED' },
  { kind: 'tcp', probe: '127.0.0.1:8001', timeout: '1min', fault: 'ECONNREFUSED' },
  { kind: 'exec', probe: ['/bin/sleep', 'infinity'], timeout: '300ms', fault: 'no answer within' },
])('a $kind probe that never passes undoes the change', async (row, { sharedHost: host }) => {
  const { kind, probe, timeout, fault } = row;
  const units = { [kind]: app(kind, 'v1', { health: { [kind]: probe, timeout } }) };
  const words = await applyWords(host, { project: kind, units }, '--format', 'json');
  const apply = await host.spawnSysinit(words, await leapingClock(host, `/run/${kind}-late`, 1));
  await apply.waitForOutput(`waiting for ${kind}.service`);
  await host.write(`/run/${kind}-late`, '');
  const { exitCode, stdout } = await apply.done;
  const json = JSON.parse(stdout);
  expect(exitCode).toBe(3);
  expect(json.failures[0].cause).toContain(`did not pass its health check within ${timeout}: `);
  expect(json.failures[0].cause).toContain(fault);
  expect(await host.property(kind, 'LoadState')).toBe('not-found');
});

test('--timeout ends a start that never completes, and the old version is back', async ({ sharedHost: host }) => {
  await host.converge({ project: 'mute', units: { mute: app('mute', 'v1') } });
  const ExecStart = "/bin/sh -c 'touch /run/mute-late; exec sleep infinity'";
  const units = { mute: app('mute', 'v2', { Service: { Type: 'notify', ExecStart } }) };
  const clock = await leapingClock(host, '/run/mute-late', 2);
  const { exitCode, json } = await host.apply({ project: 'mute', units }, '--timeout', '2min', clock);
  expect([exitCode, json.failures[0].cause]).toEqual([3, 'was still activating after 2min']);
  expect(await starts(host, 'mute')).toEqual(['v1', 'v2', 'v1']);
});

test("a unit's own start timeout counts instead of --timeout", async ({ sharedHost: host }) => {
  const units = {
    patient: app('patient', 'v1', { Service: { ExecStartPre: waitsFor('/run/patient-go'), TimeoutStartSec: '1h' } }),
  };
  const words = await applyWords(host, { project: 'patient', units }, '--timeout', '2min', '--format', 'json');
  const shim = await host.shim('systemctl', '[ "$1" != start ] || touch /run/patient-late');
  const apply = await host.spawnSysinit(words, await leapingClock(host, '/run/patient-late', 3));
  await apply.waitForOutput('waiting for patient.service');
  await host.write('/run/patient-go', '');
  const { stdout } = await apply.done;
  await shim.remove();
  expect(JSON.parse(stdout).outcome).toBe('applied');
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
