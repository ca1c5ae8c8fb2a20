import { mkdirSync } from 'node:fs';
import { type AccountAddition, SysinitError } from '../../../reconciler/index.js';
import { readAccounts } from '../accounts.js';
import { onDisk } from '../files/root.js';
import { runProgram } from '../process/program.js';

const TIMEOUT = 60_000;

/** systemd-sysusers exits 0 even where it did something else than it was asked to, so the result is looked up. */
export async function addAccount(addition: AccountAddition, root?: string): Promise<void> {
  const { kind, name } = addition;
  const what = kind === 'member' ? `add the user ${name} to the group ${addition.group}` : `make the ${kind} ${name}`;
  if (root !== undefined) mkdirSync(onDisk(root, '/etc'), { recursive: true, mode: 0o755 });
  const words = ['systemd-sysusers', ...(root === undefined ? [] : [`--root=${root}`]), '--inline'];
  const { ok, stderr } = await runProgram([...words, ...(await linesFor(addition, root))], { timeout: TIMEOUT });
  if (!ok || !(await isDone(addition, root)))
    throw new SysinitError(`cannot ${what}: ${stderr.split('\n').join('; ')}`);
}

async function linesFor(addition: AccountAddition, root?: string): Promise<string[]> {
  if (addition.kind === 'member') return [`m ${addition.name} ${addition.group}`];
  const { kind, name, id, description, home, shell } = addition;
  if (kind === 'group') return [`g ${name} ${id ?? '-'}`];
  const fields = [description, home, shell].map(quoted).join(' ');
  const groups = id === undefined ? [] : await readAccounts('group', [name, String(id)], root);
  if (groups.length === 0) return [`u ${name} ${id ?? '-'} ${fields}`];
  // It would give up a UID that is also the number of a group, unless the user's own group is named by its number.
  if (!groups.some((group) => group.name === name)) await addAccount({ kind: 'group', name }, root);
  const [own] = await readAccounts('group', [name], root);
  return [`u ${name} ${id}:${own?.id} ${fields}`];
}

function quoted(text: string | undefined): string {
  return text === undefined ? '-' : `"${text.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;
}

async function isDone(addition: AccountAddition, root?: string): Promise<boolean> {
  if (addition.kind === 'member') {
    const [group] = await readAccounts('group', [addition.group], root);
    return group?.members?.includes(addition.name) === true;
  }
  const [made] = await readAccounts(addition.kind, [addition.name], root);
  return made !== undefined && made.id === (addition.id ?? made.id);
}
