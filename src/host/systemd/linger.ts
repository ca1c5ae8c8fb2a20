import { existsSync } from 'node:fs';
import { SysinitError } from '../../../reconciler/index.js';
import type { Account } from '../accounts.js';
import { runProgram } from '../process/program.js';
import { systemctl } from './systemctl.js';

const TIMEOUT = 90_000;

/** Whether the user's manager starts at each boot, without a login. */
export function lingers(account: Account): boolean {
  return existsSync(`/var/lib/systemd/linger/${account.name}`);
}

export async function enableLinger({ name, uid }: Account): Promise<void> {
  const { ok, stderr } = await runProgram(['loginctl', 'enable-linger', '--', name], { timeout: TIMEOUT });
  if (!ok) throw new SysinitError(`cannot turn lingering on for ${name}: ${stderr}`);
  // logind starts the manager too, but does not wait for it.
  await systemctl({ scope: 'system', project: '' }, ['start'], [`user@${uid}.service`]);
}
