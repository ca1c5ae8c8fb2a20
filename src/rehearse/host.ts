import { execa } from 'execa';
import { SysinitError } from '../../reconciler/index.js';
import { buildFilePath, isSingleExecutable } from '../host/build-files.js';
import { type Machine, remoteMachine } from '../operations/machine.js';
import { SANDBOX_NODE } from '../sandbox/nspawn.js';
import { bootSandbox, type SandboxOptions } from '../sandbox/sandbox.js';
import { startWorker } from '../worker/client.js';
import { workerCommand } from '../worker/code.js';

/** A sandbox with the engine running in it. */
export interface RehearsalHost {
  machine: Machine;
  /** Hands the terminal to a root shell inside, which has the `sysinit` command. */
  shell(): Promise<void>;
}

const PACKAGE_INSIDE = '/run/sysinit-sandbox/package';
// A shell in another PID namespace cannot hand our terminal back, so script(1) gives it one of its own.
const SHELL = `
mkdir -p /usr/local/bin
ln -sf "$1" /usr/local/bin/sysinit 2>/dev/null
cd
export SHELL="$(command -v bash || echo /bin/sh)"
printf '%s\\n' 'PS1="(rehearsal) \\w # "' >>.bashrc
if [ -t 0 ] && command -v script >/dev/null; then exec script --quiet /dev/null; fi
exec "$SHELL"
`;

/** The sandbox is gone when this ends, however it ends. */
export async function withRehearsalHost<Result>(
  options: SandboxOptions,
  use: (host: RehearsalHost) => Promise<Result>,
): Promise<Result> {
  const command = isSingleExecutable() ? SANDBOX_NODE : `${PACKAGE_INSIDE}/dist/sysinit.js`;
  const own = (isSingleExecutable() ? [] : ['dist', 'package.json']).map((name) => ({
    source: buildFilePath(`../${name}`),
    target: `${PACKAGE_INSIDE}/${name}`,
  }));
  try {
    const sandbox = await bootSandbox({ ...options, binds: [...own, ...(options.binds ?? [])] });
    try {
      const [program = '', ...prefix] = sandbox.commandPrefix();
      const worker = await startWorker([program, ...prefix, ...workerCommand(SANDBOX_NODE)], {
        explain: ({ stderr }) => new SysinitError(`sysinit could not run in the sandbox: ${stderr}`),
      });
      const shell = async (): Promise<void> => {
        const terminal = `TERM=${process.env.TERM ?? 'dumb'}`;
        await execa(program, [...prefix, terminal, 'sh', '-c', SHELL, 'sh', command], {
          stdio: 'inherit',
          reject: false,
          cancelSignal: options.signal,
        });
      };
      return await use({ machine: remoteMachine(worker), shell });
    } finally {
      await sandbox.remove();
    }
  } catch (error) {
    throw options.signal?.aborted ? new SysinitError('stopped; the sandbox is removed', { cause: error }) : error;
  }
}
