import { readFileSync } from 'node:fs';
import { type Host, waitFor } from '../support/index.js';
import { records } from './support.js';

export const RECEIVER = 'http://127.0.0.1:8100';
export const NOTIFY = '--notify-url-file /srv/urls';
export const forgeFlags = (forge: string) =>
  `--commit-status ${forge} --forge-token-file /srv/token --forge-url ${RECEIVER}`;

/** Starts receiver.cjs, and puts some of its paths into the file of URLs. */
export async function startReceiver(host: Host, ...paths: string[]) {
  await host.write('/srv/receiver.cjs', readFileSync(new URL('receiver.cjs', import.meta.url)));
  await host.write('/srv/urls', paths.map((path) => `${RECEIVER}/${path}/HUSH-url\n`).join(''));
  await host.sh('echo forge-token >/srv/token; touch /srv/received');
  await (await host.spawn(['node', '/srv/receiver.cjs'])).waitForOutput('listening');
  const all = async () => records(await host.read('/srv/received'));
  const events = async (path = 'chat') =>
    (await all()).filter(({ url, status }) => url.startsWith(`/${path}`) && status === 204).map(({ body }) => body);
  const states = async (wanted: string) =>
    (await all()).filter(({ commit, status }) => commit === wanted && status === 201).map(({ body }) => body.state);
  return {
    all,
    events,
    states,
    untilEvent: (name: string, count = 1) =>
      waitFor(async () => (await events()).filter(({ event }) => event === name).length >= count),
    untilState: (commit: string, state: string) => waitFor(async () => (await states(commit)).at(-1) === state),
  };
}
