import { add, type Surface } from '../../../compatibility/surface/surface.js';
import type { Host } from '../../support/index.js';
import { receivedEvents, receiveEvents } from '../events.js';
import { commit, REPOSITORY } from '../repository.js';
import { breakService, service } from '../services.js';
import { sysinit } from '../sysinit.js';
import { fieldsOf } from './fields.js';
import { reporter } from './reports.js';

const FILE = `-f ${REPOSITORY}`;
const PROJECT = '--project depot';

const SET_UP = `mkdir -p /opt/depot /run/app; echo 'by hand' | tee /opt/depot/depot.conf /opt/depot/stale /run/app/README
tar -cf ${REPOSITORY}/app.tar -C /run app`;

/**
 * The JSON of resources, rollouts, checks, originals, failed attempts and the agent's events. It carries on where
 * `reportSurface` ends, with that repository and those two names for the host.
 */
export async function resourceSurface(host: Host) {
  const surface: Surface = {};
  const run = reporter(host, surface);
  const pass = `watch --once --git ${REPOSITORY} --settle 0 ${await receiveEvents(host)}`;

  await host.sh(SET_UP);
  await commit(host, manifestOf(1));
  await run('apply that adds resources', `apply ${FILE} --adopt --settle 0`);

  await commit(host, manifestOf(2));
  // Only planned, so it needs no server.
  const download = { '/opt/depot/meter': { url: 'http://127.0.0.1:8099/meter', sha256: 'a'.repeat(64) } };
  const fetching = await host.writeManifest({ project: 'depot', files: download });
  await Promise.all([
    run('plan of a rollout', `plan ${FILE}`),
    run('plan of a download and a prune of resources', `plan -f ${fetching} --prune`),
  ]);
  await sysinit(host, pass);

  await commit(host, manifestOf(3));
  await breakService(host, 'pool-1', 3);
  await sysinit(host, pass, { exitCode: 3 });
  await Promise.all([
    run('status with a refused revision', `status ${PROJECT}`),
    run('history with a failed attempt', `history ${PROJECT}`),
    run('history of one generation', `history 2 ${PROJECT}`),
    run('rollback 0 --dry-run', `rollback 0 ${PROJECT} --dry-run`),
    run('rollback --dry-run on two hosts', `rollback ${PROJECT} --dry-run --host a --host b`),
  ]);
  for (const event of await receivedEvents(host))
    add(surface, `the event ${event.event}`, fieldsOf(event, ['version', 'action', 'scope']));
  return surface;
}

function manifestOf(version: number) {
  const units = {
    'pool@.service': service('pool-%i', version, { instances: [1, 2], rollout: { batch: 1 }, check: ['/bin/true'] }),
  };
  const files = {
    '/opt/depot/depot.conf': { content: `version=${version}\n`, check: ['/bin/cat', '%s'] },
    '/opt/depot/app': { source: 'app.tar', unpack: true },
    '/opt/depot/current': { link: `app-${version}` },
    '/opt/depot/data': { directory: true, owner: 'depot', mode: version === 1 ? '0755' : '0750' },
    '/opt/depot/stale': { absent: true },
  };
  return { project: 'depot', groups: { deploy: {} }, users: { depot: { groups: ['deploy'] } }, units, files };
}
