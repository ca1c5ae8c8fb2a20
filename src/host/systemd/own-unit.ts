import { readFileSync } from 'node:fs';
import { type JobCall, listOf, SysinitError } from '../../../reconciler/index.js';
import { runProgram } from '../process/program.js';
import type { ScopeContext } from '../scope-context.js';
import { managerEnvironment } from './systemctl.js';

const LONGEST_WAIT_SECONDS = 30;
const TIMEOUT = 90_000;

/** The service of a scope's manager that this process runs in, if there is one. */
export function findOwnUnit({ account }: Pick<ScopeContext, 'account'>): string | undefined {
  const text = readFileSync('/proc/self/cgroup', 'utf8');
  // systemd uses the unified hierarchy or its own named one. The other may be there too, with everyone at its top.
  const [, path = ''] = /^0::(\/.+)$/m.exec(text) ?? /:name=systemd:(.*)$/m.exec(text) ?? [];
  const [outer, inner] = path.split('/').filter((part) => /\.(service|scope)$/.test(part));
  const name = account ? (outer === `user@${account.uid}.service` ? inner : undefined) : outer;
  // Without PAM a login stays in the unit of sshd, whose restart leaves it alone.
  return name?.endsWith('.service') && !/^sshd?\.service$/.test(name) ? name.replace(/^_/, '') : undefined;
}

/** Has systemd queue some jobs once the process `pid` has ended, so that it can report first. One that lives on gets half a minute. */
export async function queueAfterExit(
  context: ScopeContext,
  { jobs, pid }: { jobs: JobCall[]; pid: number },
): Promise<void> {
  const user = context.account ? ['--user'] : [];
  const wait = `--property=ExecStartPre=-timeout ${LONGEST_WAIT_SECONDS} tail --pid=${pid} --follow /dev/null`;
  for (const { kind: verb, units } of jobs) {
    const run = ['systemd-run', ...user, '--quiet', '--collect', '--no-block', '--no-ask-password', wait];
    const command = [...run, '--', 'systemctl', ...user, verb, '--no-block', '--', ...units];
    const { ok, stderr } = await runProgram(command, { env: managerEnvironment(context), timeout: TIMEOUT });
    if (!ok) throw new SysinitError(`cannot queue the ${verb} of ${listOf(units)}: ${stderr}`);
  }
}
