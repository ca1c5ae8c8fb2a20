import { SEARCH_PATH } from '../../reconciler/index.js';
import type { User } from './accounts.js';
import { ENTER_SCRIPT } from './scripts.js';

/** The words that run a command in a sandbox with a clean environment. `NAME=VALUE` words may follow them. */
export function enterPrefix(leader: number, machineId: string, user: User): string[] {
  const identity = ['setpriv', `--reuid=${user.uid}`, `--regid=${user.gid}`, '--init-groups'];
  const environment = [`PATH=${SEARCH_PATH}`, 'LANG=C.UTF-8', `HOME=${user.home}`, `USER=${user.name}`];
  return [
    ...['/bin/sh', '-c', ENTER_SCRIPT, 'sysinit-sandbox', String(leader), machineId],
    ...['nsenter', `--target=${leader}`, '--mount', '--uts', '--ipc', '--net', '--pid', '--cgroup'],
    ...['/usr/bin/env', '-i', ...environment, `LOGNAME=${user.name}`],
    ...(user.uid === 0 ? [] : [...identity, 'env', `XDG_RUNTIME_DIR=/run/user/${user.uid}`]),
  ];
}
