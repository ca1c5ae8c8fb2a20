import { lstatSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { SEARCH_PATH } from '../../reconciler/index.js';
import { isSingleExecutable } from '../host/build-files.js';
import { DISK } from './scripts.js';

/** Where every user of a sandbox finds the Node, or the single executable, that runs this process. */
export const SANDBOX_NODE = '/run/sysinit-sandbox/node';

/** A file or folder of this machine, shown read-only at `target`, or else at its own path. */
export interface Bind {
  source: string;
  target?: string;
}

export function nspawnCommand(options: {
  image?: string;
  binds: Bind[];
  machineId: string;
  hostName: string;
  systemCalls: string[];
}): string[] {
  return [
    ...['systemd-nspawn', '--quiet', '--boot', '--console=passive', '--settings=no', '--register=no', '--keep-unit'],
    ...['--link-journal=no', '--resolv-conf=off', '--timezone=off'],
    // The supervisor's network, which outlasts a reboot. systemd needs the capability to bring loopback up.
    ...['--network-namespace-path=/proc/1/ns/net', '--capability=CAP_NET_ADMIN'],
    ...options.systemCalls.map((call) => `--system-call-filter=${call}`),
    `--directory=${DISK}/root`,
    `--machine=${options.machineId}`,
    `--hostname=${options.hostName}`,
    ...[...nodeBinds(options.image), ...options.binds].map(bindOption),
  ];
}

/** A Node that the borrowed root has stays in its place: the services are meant to run on that one. */
function nodeBinds(image: string | undefined): Bind[] {
  const source = process.execPath;
  const has = (path: string): boolean =>
    (image !== undefined || path.startsWith('/usr/')) &&
    lstatSync(join(image ?? '/', path), { throwIfNoEntry: false }) !== undefined;
  const folders = SEARCH_PATH.split(':');
  const isOnPath = folders.includes(dirname(source)) || folders.some((folder) => has(`${folder}/node`));
  const targets = [
    SANDBOX_NODE,
    ...(has(source) ? [] : [source]),
    ...(isOnPath || isSingleExecutable() ? [] : ['/usr/local/bin/node']),
  ];
  return targets.map((target) => ({ source, target }));
}

function bindOption({ source, target = source }: Bind): string {
  const escape = (path: string): string => path.replace(/[\\:]/g, '\\$&');
  return `--bind-ro=${escape(source)}:${escape(target)}`;
}
