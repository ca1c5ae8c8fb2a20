import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { SysinitError } from '../../../reconciler/index.js';
import { type ProgramResult, runProgram } from '../process/program.js';
import { runtimeDirOf, type ScopeContext } from '../scope-context.js';

const DEFAULT_TIMEOUT = 90_000;
const [MOST_TRIES, RECONNECT_INTERVAL] = [50, 200];

/** Asks or tells systemd something that it answers at once. Half an answer is an error, never "absent". */
export async function systemctl(context: ScopeContext, words: string[], units?: string[]): Promise<string> {
  const { ok, stdout, stderr } = await trySystemctl(context, words, units);
  if (ok) return stdout;
  throw new SysinitError(`systemctl ${words[0]} failed: ${stderr}`);
}

/** Makes a call that can be repeated, and repeats it while systemd is being re-executed, as in a package upgrade. */
export async function trySystemctl(context: ScopeContext, words: string[], units?: string[]): Promise<ProgramResult> {
  for (let tries = 1; ; tries += 1) {
    const ended = await runSystemctl(context, words, units);
    if (ended.ok || !lostConnection(ended.stderr) || !(await mayReconnect(tries))) return ended;
  }
}

/** systemctl has no exit code of its own for this. Each phrase has a space, so that no unit's name can match. */
export function lostConnection(complaint: string): boolean {
  return /Connection (reset by peer|refused)|Transport endpoint is not connected|(recipient|peer|connection) disconnected|D-Bus connection terminated|Broken pipe/.test(
    complaint,
  );
}

/** Waits a moment, and says whether another try is worth making. */
export async function mayReconnect(tries: number): Promise<boolean> {
  if (tries < MOST_TRIES) await sleep(RECONNECT_INTERVAL);
  return tries < MOST_TRIES;
}

/** With `giveUp` the call may take as long as its jobs do. */
export async function runSystemctl(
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
export function managerEnvironment(context: ScopeContext): Record<string, string> {
  const folder = runtimeDirOf(context);
  return context.account ? { XDG_RUNTIME_DIR: folder, DBUS_SESSION_BUS_ADDRESS: `unix:path=${folder}/bus` } : {};
}

function scopeFlags({ scope, account, root }: ScopeContext): string[] {
  const which = account ? ['--user'] : scope === 'global' ? ['--global'] : [];
  return root === undefined ? which : [...which, `--root=${root}`];
}
