import { existsSync, readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { type AccountKind, type LiveAccount, SysinitError } from '../../reconciler/index.js';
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
  const [found] = await readAccounts('user', [name]);
  return found && { name: found.name, uid: found.id, gid: found.gid ?? found.id, home: found.home ?? '/' };
}

export async function accountId(kind: AccountKind, name: string, root?: string): Promise<number | undefined> {
  return (await readAccounts(kind, [name], root))[0]?.id;
}

/** Those that exist, of some names or numbers. */
export async function readAccounts(kind: AccountKind, keys: string[], root?: string): Promise<LiveAccount[]> {
  const records = keys.length > 0 ? await lookUp(kind === 'user' ? 'passwd' : 'group', keys, root) : [];
  return records.map(([name = '', , id, fourth = '', description, home, shell]) =>
    kind === 'user'
      ? { kind, name, id: Number(id), gid: Number(fourth), description, home, shell }
      : { kind, name, id: Number(id), members: fourth.split(',') },
  );
}

/** The names of all the groups that a user is in. */
export async function groupsOf(user: string): Promise<string[]> {
  const { stdout } = await runProgram(['id', '-Gnz', '--', user], { timeout: LOOKUP_TIMEOUT });
  return stdout.split('\0').filter(Boolean);
}

async function lookUp(database: 'passwd' | 'group', keys: string[], root?: string): Promise<string[][]> {
  const split = (text: string): string[][] => text.split('\n').flatMap((line) => (line ? [line.split(':')] : []));
  if (root !== undefined) {
    const path = onDisk(root, `/etc/${database}`);
    const text = existsSync(path) ? readFileSync(path, 'utf8') : '';
    // An image may get its own root only at its first boot.
    const records = split(/^root:/m.test(text) ? text : `root:x:0:0\n${text}`);
    return records.filter(([name = '', , id = '']) => keys.includes(name) || keys.includes(id));
  }
  const { ok, exitCode, stdout, stderr } = await runProgram(['getent', '--', database, ...keys], {
    timeout: LOOKUP_TIMEOUT,
  });
  if (ok || exitCode === GETENT_NOT_FOUND) return split(stdout);
  throw new SysinitError(`cannot look up the account "${keys.join('", "')}": ${stderr}`);
}
