import { existsSync } from 'node:fs';
import { SysinitError } from '../../../reconciler/index.js';
import { type ProgramResult, runProgram } from '../process/program.js';
import { runtimeDirOf, type ScopeContext } from '../scope-context.js';

const DEFAULT_TIMEOUT = 90_000;

/** Asks or tells systemd something that it answers at once. Half an answer is an error, never "absent". */
export async function systemctl(context: ScopeContext, words: string[], units?: string[]): Promise<string> {
  const { ok, stdout, stderr } = await trySystemctl(context, words, units);
  if (ok) return stdout;
  throw new SysinitError(`systemctl ${words[0]} failed: ${stderr}`);
}

/** With `giveUp` the call may take as long as its jobs do. */
export async function trySystemctl(
  context: ScopeContext,
  words: string[],
  units?: string[],
  giveUp?: AbortSignal,
): Promise<ProgramResult> {
  const command = [
    'systemctl',
    ...scopeFlags(context),
    ...words,
    '--no-ask-password',
    ...(units ? ['--', ...units] : []),
  ];
  const timeout = giveUp ? undefined : (context.timeoutMs ?? DEFAULT_TIMEOUT);
  const ended = await runProgram(command, { timeout, signal: giveUp, env: managerEnvironment(context) });
  if (ended.missing) throw new SysinitError('systemctl is not installed', { hint: 'install the systemd package' });
  return ended;
}

export function isManagerRunning(context: Pick<ScopeContext, 'account'>): boolean {
  return existsSync(context.account ? `${runtimeDirOf(context)}/systemd/private` : '/run/systemd/system');
}

/** Without this check systemctl would, in a chroot, exit 0 and do nothing. */
export function requireManager({ account }: Pick<ScopeContext, 'account'>): void {
  if (!isManagerRunning({})) {
    throw new SysinitError('systemd is not running here', {
      hint: 'to build an image, use "sysinit apply --root DIR"; to try the manifests on a throwaway host, "sysinit rehearse"',
    });
  }
  if (account && !isManagerRunning({ account })) {
    throw new SysinitError(`the user ${account.name} has no systemd manager running`, {
      hint: `turn lingering on with "sudo loginctl enable-linger ${account.name}", or use "scope: user:${account.name}"`,
    });
  }
}

/** Under sudo or cron these variables are unset, or someone else's. */
function managerEnvironment(context: ScopeContext): Record<string, string> {
  const folder = runtimeDirOf(context);
  return context.account ? { XDG_RUNTIME_DIR: folder, DBUS_SESSION_BUS_ADDRESS: `unix:path=${folder}/bus` } : {};
}

function scopeFlags({ scope, account, root }: ScopeContext): string[] {
  const which = account ? ['--user'] : scope === 'global' ? ['--global'] : [];
  return root === undefined ? which : [...which, `--root=${root}`];
}
