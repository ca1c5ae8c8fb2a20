import { createHmac } from 'node:crypto';
import { add, type Surface } from '../../../compatibility/surface/surface.js';
import type { Host } from '../../support/host.js';
import { waitFor } from '../../support/wait.js';
import { commit, REPOSITORY } from '../repository.js';
import { breakService, service } from '../services.js';
import { sysinit } from '../sysinit.js';
import { fieldsOf } from './fields.js';

const [SECRET, BODY] = ['a-secret-for-the-webhook', '{}'];
const SIGNATURE = createHmac('sha256', SECRET).update(BODY).digest('hex');
const delivery = (headers) => ({ path: '/webhook', method: 'POST', headers, body: BODY });
const ROUTES = {
  ...Object.fromEntries(
    ['/healthz', '/status', '/metrics'].flatMap((path) =>
      ['GET', 'HEAD'].map((method) => [`${method} ${path}`, { path, method }]),
    ),
  ),
  'POST /webhook from GitHub': delivery({ 'X-Hub-Signature-256': `sha256=${SIGNATURE}` }),
  'POST /webhook from Gitea': delivery({ 'X-Gitea-Signature': SIGNATURE }),
  'POST /webhook from GitLab': delivery({ 'X-Gitlab-Token': SECRET }),
  'POST /webhook without the secret': delivery({}),
};

/** The agent's routes, the fields of /status, and its metrics. Each agent is asked in a situation that lasts. */
export async function endpointSurface(host: Host) {
  const surface: Surface = {};
  const watch = `watch --git ${REPOSITORY} --ref main --settle 0`;
  const ask = async (flags, isReady) => {
    const agent = await host.spawnSysinit(`${watch} --listen 9558 ${flags}`.split(' '));
    const status = await waitFor(
      async () => {
        const [{ body }] = await request(host, [{ path: '/status' }]);
        if (!isReady(JSON.parse(body))) throw new Error(`Not ready: ${body}${agent.stderr}`);
        return JSON.parse(body);
      },
      { timeout: 120_000 },
    );
    const responses = await request(host, Object.values(ROUTES));
    await agent.stop();
    add(surface, '/status', fieldsOf(status, ['version']));
    return Object.fromEntries(Object.keys(ROUTES).map((name, index) => [name, responses[index]]));
  };

  // A dry run reports the same steps at every pass.
  const units = {
    web: service('web', 1),
    queue: service('queue', 1),
    absent: { dropins: { a: { Service: { Nice: 1 } } } },
  };
  await commit(host, { units, files: { '/etc/shop/motd': { content: 'welcome' } } });
  const drifted = await ask('--dry-run', ({ steps }) => steps?.length > 0);

  await sysinit(host, `${watch} --once`);
  await sysinit(host, 'suspend queue');
  await breakService(host, 'web', 1);
  await host.systemctl(['stop', 'web']);
  await commit(host, { units, misspelt: true });
  await host.write('/srv/secret', SECRET, { mode: 0o600 });
  const troubled = await ask(
    '--webhook-secret-file /srv/secret',
    ({ refused, failing }) => refused && failing.length > 0,
  );

  for (const [name, { status, type }] of Object.entries(troubled)) add(surface, name, [`${status} ${type}`]);
  for (const responses of [drifted, troubled]) add(surface, '/metrics', metricsOf(responses['GET /metrics'].body));
  return surface;
}

/** Each metric with its type, each series with its labels, and the values of the labels that have a fixed set. */
function metricsOf(text: string) {
  const types = [...text.matchAll(/^# TYPE (\w+) (\w+)$/gm)].map(([, name, type]) => `${name}: ${type}`);
  const series = [...text.matchAll(/^(\w+)(?:\{(.*)\})? /gm)].flatMap(([, name, labels = '']) => [
    name,
    ...[...labels.matchAll(/(\w+)="[^"]*"/g)].map(
      ([pair, label]) =>
        `${name}{${['outcome', 'reason', 'result'].includes(label) ? pair.replaceAll('"', '') : label}}`,
    ),
  ]);
  return [...types, ...series];
}

/** Asks the agent's port from inside the host. */
async function request(host: Host, requests: object[]) {
  const code = `const answers = [];
    for (const { path, ...init } of ${JSON.stringify(requests)}) {
      const response = await fetch('http://127.0.0.1:9558' + path, init);
      const [type] = response.headers.get('content-type').split(';');
      answers.push({ status: response.status, type, body: await response.text() });
    }
    console.log(JSON.stringify(answers));`;
  return JSON.parse(await host.output(['node', '--input-type=module', '-e', code]));
}
