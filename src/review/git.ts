import { execa } from 'execa';
import { SysinitError } from '../../reconciler/index.js';
import { commands } from '../host/process/program.js';

// Each of these would make a read write into the repository, run a hook, or leave files out.
const HANDS_OFF = [
  'core.fsmonitor=false',
  'core.splitIndex=false',
  'core.sparseCheckout=false',
  'core.hooksPath=/dev/null',
];

/** Runs git in a work tree, and returns its output. `index` is a file to use in place of the repository's own. */
export async function git(
  root: string,
  args: string[],
  options: { index?: string; input?: string } = {},
): Promise<string> {
  commands.publish(['git', ...args]);
  const env = { GIT_INDEX_FILE: options.index, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_TERMINAL_PROMPT: '0' };
  const ended = await execa('git', [...HANDS_OFF.flatMap((setting) => ['-c', setting]), ...args], {
    cwd: root,
    env,
    input: options.input ?? '',
    reject: false,
  });
  if (!ended.failed) return ended.stdout;
  if (ended.code === 'ENOENT')
    throw new SysinitError('git is not installed here', { hint: 'install it, or give --base a path' });
  throw new SysinitError(`git ${args[0]} failed in ${root}: ${ended.stderr || ended.shortMessage}`);
}

/** The commit that a ref names, if the repository has it. */
export async function commitOf(root: string, ref: string): Promise<string | undefined> {
  if (/[\n\r]/.test(ref)) return undefined;
  // Unlike rev-parse, this fails only if the repository cannot be read, and takes no ref for an option.
  const answer = await git(root, ['cat-file', '--batch-check'], { input: `${ref}^{commit}\n` });
  return /^([\da-f]+) commit \d+$/.exec(answer)?.[1];
}

export async function isShallow(root: string): Promise<boolean> {
  return (await git(root, ['rev-parse', '--is-shallow-repository'])) === 'true';
}

/** The error for a ref that is not there, with the command that fetches it. */
export async function missingRef(root: string, ref: string): Promise<SysinitError> {
  const shallow = await isShallow(root);
  const message = `the base "${ref}" is no path, and no commit of this ${shallow ? 'shallow clone' : 'repository'}`;
  const remotes = (await git(root, ['remote'])).split('\n').filter(Boolean);
  const remote =
    remotes.find((name) => ref.startsWith(`${name}/`)) ?? remotes.find((name) => name === 'origin') ?? remotes[0];
  const [, name = '', ancestry = ''] = /^([^~^]*)(.*)$/s.exec(ref) ?? [];
  if (remote === undefined || !/^\w[\w./+-]*$/.test(name))
    return new SysinitError(message, { hint: 'check its spelling' });

  const back = [...ancestry.matchAll(/~(\d*)|\^/g)].reduce((sum, [, count]) => sum + Number(count || 1), 0);
  if (back > 0 && (await commitOf(root, name)))
    return new SysinitError(message, { hint: shallow ? `run "git fetch --deepen=${back}"` : 'check its spelling' });
  const fetch = `git fetch ${shallow ? `--depth=${back + 1} ` : ''}${remote}`;
  if (/^[\da-f]{40,}$/.test(name)) return new SysinitError(message, { hint: `run "${fetch} ${name}"` });
  const branch = name.startsWith(`${remote}/`) ? name.slice(remote.length + 1) : name;
  const tracking = `${remote}/${branch}`;
  if (await commitOf(root, tracking + ancestry))
    return new SysinitError(message, { hint: `did you mean ${tracking}${ancestry}?` });
  const then = name === tracking ? '' : `, and pass --base ${tracking}${ancestry}`;
  return new SysinitError(message, {
    hint: `if it is a branch, run "${fetch} ${branch}:refs/remotes/${tracking}"${then}`,
  });
}
