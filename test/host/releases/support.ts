import { tarOf } from '../resources/support.js';
import type { Host } from '../support/index.js';
import { MANIFEST } from '../support/index.js';

const FOLDER = MANIFEST.replace(/\/[^/]+$/, '');
// It outlasts a reboot.
const LOG = '/srv/events';

/** A command that adds a line to the log of events. */
export const logs = (event: string) => `/bin/sh -c 'echo ${event} >>${LOG}'`;

/** A program that logs its start under the name in its argument, and notes its version for a probe. */
export function program(version: string | number) {
  return `#!/bin/sh
echo ${version} >/run/$1.version
echo "start $1 ${version}" >>${LOG}
[ ${version} != broken ] || exit 1
systemd-notify --ready
exec sleep infinity
`;
}

/** A daemon that counts as started once its `program` has logged that. */
export function daemon(command: string, { Service = {}, ...more }: Record<string, unknown> = {}) {
  return {
    Service: { Type: 'notify', NotifyAccess: 'all', ExecStart: command, ...(Service as object) },
    Install: { WantedBy: 'multi-user.target' },
    ...more,
  };
}

/** It never passes for the version `sick`, and only then has it a short time. */
export function probe(name: string, version: string | number = '') {
  return {
    exec: ['/bin/grep', '-vq', 'sick', `/run/${name}.version`],
    timeout: version === 'sick' ? '300ms' : '10min',
  };
}

export function migration(version: string | number, more: object = {}) {
  const ExecStart = `/bin/sh -c 'echo migrate ${version} >>${LOG}; test ! -e /srv/fail-${version}'`;
  return { Service: { Type: 'oneshot', RemainAfterExit: true, ExecStart }, state: 'started', ...more };
}

export const AFTER_MIGRATION = { Requires: 'migrate.service', After: 'migrate.service' };

/** The entries for a release as an archive in /opt/app/VERSION, behind the link /opt/app/current. */
export async function archived(host: Host, version: string | number) {
  const members = { run: { content: program(version), mode: 0o755 }, 'lib/module': `of ${version}` };
  await host.write(`${FOLDER}/${version}.tar`, await tarOf(members));
  return {
    [`/opt/app/${version}`]: { source: `${version}.tar`, unpack: true },
    '/opt/app/current': { link: String(version) },
  };
}

/** Writes a release as a folder beside the manifests, and gives the entry that has it as its source. */
export async function folder(host: Host, version: string | number, name = String(version)) {
  await host.write(`${FOLDER}/${name}/run`, program(version), { mode: 0o755 });
  await host.write(`${FOLDER}/${name}/lib/module`, `of ${version}`);
  return { source: name };
}

/** A pool and its migration, as in the recipe. */
export async function shop(host: Host, version: string | number, more: object = {}) {
  const pool = { Unit: AFTER_MIGRATION, instances: ['a', 'b'], health: probe('%i', version), rollout: { batch: 1 } };
  return {
    units: { migrate: migration(version), 'web@': daemon('/opt/app/current/run %i', pool), ...more },
    files: await archived(host, version),
  };
}

/** What has been logged since the last call. */
export async function events(host: Host) {
  return (await host.sh(`cat ${LOG} 2>/dev/null || true; : >${LOG}`)).split('\n').filter(Boolean);
}

/** Applies manifests, and forgets what that has logged. */
export async function deploy(host: Host, manifest: object | string, ...flags: string[]) {
  const outcome = await host.converge(manifest, ...flags);
  await events(host);
  return outcome;
}

/** One pass of the agent. */
export async function pass(host: Host, manifest: object | string) {
  await host.writeManifest(manifest);
  return host.sysinit(['watch', '--once', '--prune', '--settle', '0', '-f', MANIFEST]);
}

export async function releases(host: Host) {
  return host.sh('ls -A /opt/app | xargs');
}

/** Has the next apply killed at its first call of systemctl that matches. */
export function killAt(host: Host, pattern: string) {
  return host.shim(
    'systemctl',
    `case "$*" in ${pattern}) rm /usr/local/bin/systemctl; kill -KILL $PPID; exit 1 ;; esac`,
  );
}
