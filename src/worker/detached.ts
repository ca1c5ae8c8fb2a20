import { SysinitError } from '../../reconciler/index.js';
import { writeAll } from '../host/files/write.js';
import { runProgram } from '../host/process/program.js';
import type { ScopeContext } from '../host/scope-context.js';
import { managerEnvironment } from '../host/systemd/systemctl.js';
import { runningProgram, workerCommand } from './code.js';
import { encode } from './protocol.js';

const TIMEOUT = 90_000;

/** Has a worker make one call in a transient unit, where it outlives ours. Its `code` passes through the file at `path`. */
export async function callDetached(
  manager: ScopeContext,
  { code, path }: { code: Buffer; path: string },
  name: string,
  request: unknown,
): Promise<void> {
  await writeAll([{ path, entry: { kind: 'file', content: code.toString(), mode: 0o600 } }]);
  const input = Buffer.from(encode({ type: 'call', id: 1, name, request })).toString('base64');
  const { XDG_STATE_HOME: stateHome } = process.env;
  const options = [
    ...(manager.account ? ['--user'] : []),
    ...['--quiet', '--collect', '--no-ask-password', `--description=sysinit ${name}`],
    ...[
      '--property=Type=exec',
      '--property=StandardOutput=null',
      '--property=StandardError=journal',
      `--property=StandardInputData=${input}`,
    ],
    ...(stateHome ? [`--setenv=XDG_STATE_HOME=${stateHome}`] : []),
  ];
  const command = ['systemd-run', ...options, '--', ...workerCommand(runningProgram(), path)];
  const { ok, stderr } = await runProgram(command, { env: managerEnvironment(manager), timeout: TIMEOUT });
  if (!ok) throw new SysinitError(`systemd-run failed: ${stderr}`);
}
