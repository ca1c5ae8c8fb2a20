import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { probe } from '../../../src/host/probe.js';

const LONG = 20_000;
const tryOnce = (health: object, timeout = LONG) => probe(health, timeout, new AbortController().signal);

/** Answers /NUMBER with that status, and anything else not at all. */
async function serve() {
  const server = createServer(({ url }, response) => {
    if (/^\/\d+$/.test(url!)) response.writeHead(Number(url!.slice(1)), { location: '/500' }).end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test.for([
  [200, undefined],
  [302, undefined],
  [404, 'HTTP status 404'],
  [503, 'HTTP status 503'],
])('an http probe that gets %i gives %s', async ([status, fault]) => {
  expect(await tryOnce({ http: `http://${await serve()}/${status}` })).toBe(fault);
});

test('a server that accepts and never answers passes a tcp probe, and fails an http one', async () => {
  const address = await serve();
  expect(await tryOnce({ tcp: address })).toBeUndefined();
  expect(await tryOnce({ http: `http://${address}/never` }, 50)).toBe('no answer within 50ms');
});

test.for([
  [['true'], undefined],
  [['sh', '-c', 'echo starting; echo not ready >&2; exit 3'], 'sh exited with status 3: not ready'],
  [['/no/such/program'], '/no/such/program is not installed'],
])('the exec probe %j gives %s', async ([exec, fault]) => {
  expect(await tryOnce({ exec })).toBe(fault);
});

test('an exec probe that hangs is ended with its children', async () => {
  expect(await tryOnce({ exec: ['sh', '-c', 'sleep 600 & wait'] }, 50)).toBe('no answer within 50ms');
});
