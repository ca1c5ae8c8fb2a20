import { existsSync, readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { SysinitError } from '../../reconciler/index.js';
import { onDisk } from './files/root.js';
import { runProgram } from './process/program.js';

export interface Account {
  name: string;
  uid: number;
  gid: number;
  home: string;
}

const LOOKUP_TIMEOUT = 30_000;
const GETENT_NOT_FOUND = 2;

export function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** The person behind this process: under sudo, whoever ran sudo. */
export async function invokingAccount(): Promise<Account> {
  const sudoer = isRoot() && process.env.SUDO_USER ? await findAccount(process.env.SUDO_USER) : undefined;
  if (sudoer) return sudoer;
  const { username, uid, gid, homedir } = userInfo();
  return { name: username, uid, gid, home: homedir };
}

export async function findAccount(name: string): Promise<Account | undefined> {
  const fields = await lookUp('passwd', name);
  return fields && { name: fields[0] ?? name, uid: Number(fields[2]), gid: Number(fields[3]), home: fields[5] ?? '/' };
}

export async function accountId(kind: 'user' | 'group', name: string, root?: string): Promise<number | undefined> {
  const fields = await lookUp(kind === 'user' ? 'passwd' : 'group', name, root);
  return fields && Number(fields[2]);
}

async function lookUp(database: 'passwd' | 'group', name: string, root?: string): Promise<string[] | undefined> {
  if (root !== undefined) {
    const path = onDisk(root, `/etc/${database}`);
    const records = existsSync(path) ? readFileSync(path, 'utf8').split('\n') : ['root:x:0'];
    return records.map((line) => line.split(':')).find(([first]) => first === name);
  }
  const { ok, exitCode, stdout, stderr } = await runProgram(['getent', '--', database, name], {
    timeout: LOOKUP_TIMEOUT,
  });
  if (ok) return stdout.split(':');
  if (exitCode === GETENT_NOT_FOUND) return undefined;
  throw new SysinitError(`cannot look up the account "${name}": ${stderr}`);
}
