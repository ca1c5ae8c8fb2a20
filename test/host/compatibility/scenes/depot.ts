import type { Host } from '../../support/index.js';
import { breakService, service } from '../services.js';
import { followChanges, OLD_TIME } from '../snapshot.js';
import { sysinit, sysinitJson } from '../sysinit.js';

export const DEPOT = '/srv/depot';
export const DEPOT_PLAN = '/srv/depot.plan';
/** The flags count in the digests that the agent remembers, so they must stay as they are. */
export const DEPOT_PASS = `watch --once -f ${DEPOT} --prune --settle 0`;

const MANIFEST = `${DEPOT}/sysinit.yaml`;
const PROVEN = '/srv/depot-proven.yaml';
const UNITS = 'migrate pool@1 pool@2 app meter tool relay';
const ORIGIN = 'http://127.0.0.1:8099';

const SERVER = `require('node:http')
  .createServer(({ url }, response) => response.end(require('node:fs').readFileSync('/run/downloads' + url)))
  .listen(8099, '127.0.0.1', () => console.log('listening'))`;

// A file, a link and a running unit, for the first apply to take over.
const ORIGINALS = `mkdir -p /opt/depot; cd /opt/depot
echo 'by hand' >depot.conf; chown bob depot.conf; chmod 604 depot.conf; touch -d @${OLD_TIME} depot.conf
ln -s by-hand current
printf '%s\\n' '[Service]' 'Environment=VERSION=by-hand' 'ExecStart=/bin/sleep infinity' >/etc/systemd/system/relay.service
systemctl daemon-reload; systemctl start relay`;

/**
 * Version 1 takes over what the host had. The agent proves version 2, which overwrites an edit, and refuses version 3,
 * whose rollout fails. Version 3 stays in the agent's folder, and its plan is saved.
 */
export async function recordDepot(host: Host) {
  const snapshot = await followChanges(host);
  const server = await host.spawn(['node', '-e', SERVER]);
  await server.waitForOutput('listening');
  await host.sh(ORIGINALS);
  const hosts = { 0: await observeDepot(host) };

  await writeDepot(host, 1);
  await sysinit(host, `apply -f ${DEPOT} --adopt --settle 0`);
  hosts[1] = await observeDepot(host);

  await host.write('/opt/depot/depot.conf', 'edited\n');
  await writeDepot(host, 2);
  await sysinit(host, DEPOT_PASS);
  await host.sh(`cp ${MANIFEST} ${PROVEN}`);
  hosts[2] = await observeDepot(host);

  await writeDepot(host, 3);
  await breakService(host, 'pool-2', 3);
  await sysinit(host, DEPOT_PASS, { exitCode: 3 });
  await host.sh('rm /run/*.broken');
  await sysinit(host, `plan -f ${DEPOT} --prune --out ${DEPOT_PLAN}`);
  const { generations, attempts } = await sysinitJson(host, 'history');
  const { agents } = await sysinitJson(host, 'status');
  const depot = await snapshot();

  await sysinit(host, `apply --plan ${DEPOT_PLAN} --settle 0`);
  hosts[3] = await observeDepot(host);
  await server.stop();
  return { depot, 'depot-expected': { generations, attempts, agents, hosts } };
}

/** Puts the manifest of the current generation back into the agent's folder. */
export function revertDepot(host: Host) {
  return host.sh(`cp ${PROVEN} ${MANIFEST}`);
}

/** Each unit with the version that its process was started with, and each file and link. */
export async function observeDepot(host: Host) {
  const output = await host.sh(`
    for unit in ${UNITS}; do
      pid=$(systemctl show --value -p MainPID $unit)
      echo $unit $(systemctl show -p ActiveState,UnitFileState $unit | sort) $([ $pid = 0 ] || grep -z ^VERSION= /proc/$pid/environ | tr -d '\\0')
    done
    find /opt/depot -type l -printf '%p -> %l\\n' | sort
    for file in $(find /opt/depot -type f | sort); do echo $(stat -c '%n %a %u:%g' $file) $(cat $file); done`);
  return output.split('\n');
}

async function writeDepot(host: Host, version: number) {
  // Version 3 keeps the archive, the download and the migration of version 2.
  const release = Math.min(version, 2);
  const digests = await host.sh(`
    program() { mkdir -p $(dirname $1); printf '#!/bin/sh\\nexec sleep infinity # %s\\n' "$2" >$1; chmod 755 $1; }
    program ${DEPOT}/tool-${version}/run 'tool ${version}'
    program /run/downloads/meter-${release} 'meter ${release}'
    program /run/app/bin/app 'app ${release}'
    cd /run/downloads
    tar -czf app-${release}.tar.gz --mtime=@${OLD_TIME} -C /run app
    [ ${release} = 1 ] || cp app-${release}.tar.gz ${DEPOT}
    sha256sum meter-${release} app-${release}.tar.gz | cut -c-64`);
  const [meter, app] = digests.split('\n');
  const archive = release === 1 ? { url: `${ORIGIN}/app-1.tar.gz`, sha256: app } : { source: 'app-2.tar.gz' };
  const files = {
    '/opt/depot/depot.conf': { content: `version=${version}\n` },
    [`/opt/depot/app-${release}`]: { ...archive, unpack: true, strip: 1 },
    '/opt/depot/current': { link: `app-${release}` },
    '/opt/depot/meter': { url: `${ORIGIN}/meter-${release}`, sha256: meter, mode: '0755' },
    [`/opt/depot/tool-${version}`]: { source: `tool-${version}` },
  };
  await host.writeManifest({ project: 'depot', units: unitsOf(version, release), files }, MANIFEST);
}

function unitsOf(version: number, release: number) {
  const Environment = { VERSION: version };
  return {
    migrate: service('migrate', release, {
      Service: { Type: 'oneshot', RemainAfterExit: true, ExecStart: '/bin/true' },
    }),
    'pool@.service': service('pool-%i', version, {
      Unit: { Requires: 'migrate.service', After: 'migrate.service' },
      Service: { Environment },
      instances: [1, 2],
      rollout: { batch: 1 },
      health: { exec: ['/bin/true'] },
    }),
    // The next two keep their settings while their programs change, and have no restart_on.
    app: service('app', 1, { Service: { ExecStart: '/opt/depot/current/bin/app' } }),
    meter: service('meter', 1, { Service: { ExecStart: '/opt/depot/meter' } }),
    tool: service('tool', version, { Service: { Environment, ExecStart: `/opt/depot/tool-${version}/run` } }),
    relay: service('relay', 1, { Service: { Environment: { VERSION: 1 } } }),
  };
}
