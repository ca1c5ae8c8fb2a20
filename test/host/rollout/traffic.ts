import { readFileSync } from 'node:fs';
import { PACKAGE, PROJECT } from '../support/boot.js';
import type { Host } from '../support/host.js';

export const EXAMPLE = `${PACKAGE}/manifests/rollout`;
const FOLDER = '/srv/store';

// A new connection for each request, as from many clients.
const CLIENTS = `const counts = { all: 0, failed: 0 };
let isOver = false;
process.stdin.resume().on('end', () => (isOver = true));
const get = () => new Promise((resolve) => {
  const request = http.get(process.argv[1], { agent: false }, (response) => {
    response.resume().on('close', () => resolve(response.complete && response.statusCode === 200));
  });
  request.on('error', () => resolve(false));
});
async function client() {
  while (!isOver) {
    if (!(await get())) counts.failed += 1;
    if (++counts.all === 8) console.error('under way');
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
}
Promise.all([client(), client(), client(), client()]).then(() => console.log(JSON.stringify(counts)));`;

/** Runs `work` while four clients ask for a URL, and counts their requests. */
export async function underLoad<Result>(host: Host, url: string, work: () => Promise<Result>) {
  const clients = await host.spawn(['node', '-e', CLIENTS, url]);
  await clients.waitForOutput('under way');
  const result = await work();
  clients.stdin.end();
  const counts: { all: number; failed: number } = JSON.parse((await clients.done).stdout);
  return { ...counts, result };
}

export function fetchText(host: Host, url: string) {
  return host.output([
    'node',
    '-e',
    'fetch(process.argv[1]).then((r) => r.text()).then((t) => console.log(t.trim()))',
    url,
  ]);
}

/** Puts a copy of the example on a host, with what the package of nginx would have made. */
export async function installExample(host: Host) {
  await host.sh(`mkdir -p /var/lib/nginx /var/log/nginx; cp -r ${EXAMPLE} ${FOLDER}`);
}

export interface Release {
  name: string;
  /** One instance on this port, in place of the example's three. */
  port?: number;
  fault?: 'crashes' | 'answers 500';
  withoutRollout?: boolean;
}

/** Deploys a release of the example. It listens only after half a second, as a real service would. */
export async function deployRelease(host: Host, { name, port, fault, withoutRollout }: Release, ...flags: string[]) {
  const read = (file: string) => readFileSync(`${PROJECT}manifests/rollout/${file}`, 'utf8');
  let manifest = read('sysinit.yaml');
  if (port)
    manifest = manifest
      .replace(/\[8101.*\]/, `[${port}]`)
      .replace(/.*:810[23] .*\n/g, '')
      .replace(':8101', `:${port}`);
  if (withoutRollout) manifest = manifest.replace(/ +rollout: .*\n/, '');
  if (fault === 'answers 500') manifest = manifest.replace("%i/up'", "%i/up', timeout: 3s");
  const start = fault === 'crashes' ? 'process.exit(1);' : 'await new Promise((resolve) => setTimeout(resolve, 500));';
  const server = read('server.mjs').replace('response.end', fault ? 'response.writeHead(500).end' : 'response.end');
  await host.write(`${FOLDER}/sysinit.yaml`, manifest);
  await host.write(`${FOLDER}/server.mjs`, `${start}\n${server}`);
  return host.sysinit(['apply', '-f', FOLDER, '--var', `release=${name}`, ...flags]);
}
