import { diagnosticFrom, SysinitError } from '../../reconciler/index.js';
import { startWorker, type Worker } from './client.js';
import { REMOTE_COMMAND, RemoteStart } from './remote-start.js';

const SSH_FAILED = 255;
const NOT_FOUND = 127;
// Ctrl-C reaches ssh too. It must stay up to carry our request to stop at a safe point.
const IGNORING_CTRL_C = ['/bin/sh', '-c', 'trap "" INT; exec "$@"', 'sysinit'];
// As for scp, what the configuration says about interactive logins does not count.
const SSH = ['ssh', '-T', '-o', 'RemoteCommand=none', '-o', 'ClearAllForwardings=yes'];

interface SshOptions {
  signal?: AbortSignal;
  /** The server is about to be sent the single executable. */
  onSend: () => void;
}

/** Runs the engine on another host, over the person's own ssh and its configuration. */
export function startOverSsh(destination: string, { signal, onSend }: SshOptions): Promise<Worker> {
  const start = new RemoteStart(destination, onSend);
  return startWorker([...(signal ? IGNORING_CTRL_C : []), ...SSH, '--', destination, REMOTE_COMMAND], {
    signal,
    negotiate: start.negotiate,
    explain({ stderr, exitCode, missing, started }) {
      if (start.fault) {
        const { message, hint } = diagnosticFrom(start.fault);
        return new SysinitError(message, { hint });
      }
      const said = stderr.split(/\r?\n/).filter(Boolean).slice(-3).join('; ');
      if (started) {
        return new SysinitError(`the connection to ${destination} was lost${said && `: ${said}`}`, {
          hint: 'the host finishes, or rolls back, by itself; "sysinit status --host" shows how it stands',
        });
      }
      if (signal?.aborted) return new SysinitError(`stopped before ${destination} was reached`);
      if (missing || (exitCode === NOT_FOUND && /\bssh\b.*not found/.test(said)))
        return new SysinitError('ssh is not installed here', { hint: 'install an OpenSSH client' });
      if (exitCode === SSH_FAILED) {
        return new SysinitError(`cannot connect to ${destination}: ${said}`, {
          hint: /^[^:]+:\d+$/.test(destination) ? `with a port, write ssh://${destination}` : undefined,
        });
      }
      if (start.executable) {
        return new SysinitError(`cannot run the executable on ${destination}: ${said}`, {
          hint: 'install sysinit or Node there, or give the login a home with 150 MB free in which programs may run',
        });
      }
      return new SysinitError(`cannot start sysinit on ${destination}: ${said || 'the session ended at once'}`, {
        hint: said ? undefined : 'look for a forced command there, or StdinNull in your ssh configuration',
      });
    },
  });
}
