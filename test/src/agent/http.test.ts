import { createHmac } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Endpoints } from '../../../src/agent/http.js';
import { passResult, serve } from './support.js';

const BODY = '{"ref": "refs/heads/main"}';
const sign = (secret: string, body = BODY) => createHmac('sha256', secret).update(body).digest('hex');
const post = (headers: Record<string, string>, body: BodyInit = BODY) => ({
  method: 'POST',
  headers,
  body,
  duplex: 'half',
});

test.for([
  ["GitHub's signature", { 'X-Hub-Signature-256': `sha256=${sign('right')}` }, 202],
  ["Gitea's signature", { 'X-Gitea-Signature': sign('right') }, 202],
  ["GitLab's token", { 'X-Gitlab-Token': 'right' }, 202],
  ['the signature of another body', { 'X-Hub-Signature-256': `sha256=${sign('right', '{}')}` }, 401],
  ['the signature of another secret', { 'X-Gitea-Signature': sign('wrong') }, 401],
  ['half of the token', { 'X-Gitlab-Token': 'rig' }, 401],
  ['an empty token', { 'X-Gitlab-Token': '' }, 401],
  ['no proof', {}, 401],
] as const)('a delivery with %s', async ([, headers, status]) => {
  const { ask, agent } = await serve('right\n');
  expect((await ask('/webhook', post(headers))).status).toBe(status);
  expect(agent.fetches).toBe(status === 202 ? 1 : 0);
});

test('a body that is too large is refused, whether or not it says its length', async () => {
  const { ask, agent } = await serve('right');
  const body = 'x'.repeat(1024 * 1024 + 1);
  for (const form of [body, new Blob([body]).stream()])
    expect((await ask('/webhook', post({ 'X-Gitlab-Token': 'right' }, form))).status).toBe(413);
  expect(agent.fetches).toBe(0);
});

test('a flood of deliveries is cut off, and the other endpoints still answer', async () => {
  const { ask, agent } = await serve('right');
  const answers = await Promise.all(
    Array.from({ length: 70 }, () => ask('/webhook', post({ 'X-Gitlab-Token': 'right' }))),
  );
  const refused = answers.filter(({ status }) => status === 429).length;
  expect(refused).toBeGreaterThan(0);
  expect(agent.fetches).toBe(70 - refused);
  expect((await ask('/healthz')).status).toBe(200);
});

test('a new secret counts at once, and an emptied one lets nobody in', async () => {
  const { ask, webhookSecretFile = '' } = await serve('old');
  const statusWith = async (token: string) => (await ask('/webhook', post({ 'X-Gitlab-Token': token }))).status;
  writeFileSync(webhookSecretFile, 'new');
  expect([await statusWith('old'), await statusWith('new')]).toEqual([401, 202]);
  writeFileSync(webhookSecretFile, '');
  expect(await statusWith('')).toBe(500);
});

test('there is no webhook without a secret, and no other method or path', async () => {
  const { ask } = await serve();
  const answers = [await ask('/webhook', post({})), await ask('/status', post({})), await ask('/')];
  expect(answers.map(({ status }) => status)).toEqual([404, 405, 404]);
});

test('an empty secret and a port in use each keep the agent from starting', async () => {
  await expect(serve('\n')).rejects.toThrow('is empty');
  const { port, agent, log } = await serve();
  await expect(new Endpoints({ host: '127.0.0.1', port }, agent, log).listen()).rejects.toThrow('cannot listen');
});

test('/healthz fails when a pass has hung', async () => {
  const { ask, agent } = await serve();
  agent.alive = false;
  expect((await ask('/healthz')).status).toBe(503);
});

test('/status tells of a refusal, and quotes neither a manifest nor a journal', async () => {
  const { ask, endpoints } = await serve();
  const diagnostics = [{ severity: 'error' as const, message: 'bad key', excerpt: 'quoted', detail: ['quoted'] }];
  const failures = [{ unit: 'a.service', cause: 'failed', journal: ['quoted'] }];
  endpoints.notePass(
    passResult({ revision: 'a1', refused: { revision: 'b2', reason: 'invalid', diagnostics }, diagnostics, failures }),
    1,
    true,
  );
  const text = await (await ask('/status')).text();
  expect(JSON.parse(text)).toMatchObject({
    version: 1,
    inSync: false,
    revision: 'a1',
    refused: { revision: 'b2', reason: 'invalid' },
    notices: [{ message: 'bad key' }],
  });
  expect(text).not.toContain('quoted');
});

test("GitLab's signing token is proven by the id, the time and the body", async () => {
  const { ask } = await serve(`whsec_${btoa('right')}`);
  const signature = createHmac('sha256', 'right').update(`7.1700000000.${BODY}`).digest('base64');
  const headers = { 'webhook-timestamp': '1700000000', 'webhook-signature': `v1,old v1,${signature}` };
  const statusWith = async (id: string) => (await ask('/webhook', post({ ...headers, 'webhook-id': id }))).status;
  expect([await statusWith('7'), await statusWith('8')]).toEqual([202, 401]);
});
