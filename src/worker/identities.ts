import { SEARCH_PATH, SysinitError } from '../../reconciler/index.js';
import type { Account } from '../host/accounts.js';
import { startWorker } from './client.js';
import { workerCommand } from './code.js';
import type { Endpoint } from './protocol.js';

/** sudo asks for a password on the terminal, if it wants one. */
export function startAsRoot(): Promise<Endpoint> {
  return startWorker(['sudo', '--', ...workerCommand()], {
    explain({ stderr, missing, started }) {
      if (started) return lost('root', stderr);
      const why = missing ? 'sudo is not installed' : `sudo refused${stderr && ` (${stderr.split('\n').join('; ')})`}`;
      return new SysinitError(`this needs root, and ${why}; nothing was changed`, {
        hint: 'run it as root, or as someone who may use sudo; without a terminal, as over --host, sudo must not ask for a password',
      });
    },
  });
}

/** For root, which never writes into a folder that a user controls. None of root's environment goes along. */
export function startAsUser(account: Account): Promise<Endpoint> {
  return startWorker(workerCommand(), {
    become: account,
    env: { PATH: SEARCH_PATH, HOME: account.home, USER: account.name, LOGNAME: account.name },
    explain: ({ stderr }) => lost(account.name, stderr),
  });
}

function lost(user: string, stderr: string): SysinitError {
  return new SysinitError(`the part of sysinit that runs as ${user} ended early${stderr && `: ${stderr}`}`, {
    hint: 'run the command again: it finishes whatever was left',
  });
}
