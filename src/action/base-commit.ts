import { resolve } from 'node:path';
import { diagnosticFrom, SysinitError } from '../../reconciler/index.js';
import { workTreeOf } from '../manifest/input/paths.js';
import { commitOf, git, isShallow } from '../review/git.js';
import type { RunEvent } from './run.js';

/** The commit that the manifest's checkout is a change to. It is fetched if a shallow checkout lacks it. */
export async function findBase(event: RunEvent, manifest = '.'): Promise<string> {
  const root = workTreeOf(resolve(manifest));
  if (root === undefined)
    throw new SysinitError(`${manifest} is in no git checkout`, { hint: 'run actions/checkout before this action' });
  const base = await chooseBase(root, event);
  if (await commitOf(root, base)) return base;
  try {
    // A depth would make a whole clone shallow.
    await git(root, ['fetch', '--no-tags', ...((await isShallow(root)) ? ['--depth=1'] : []), 'origin', base]);
  } catch (error) {
    throw new SysinitError(`the checkout lacks the base ${base}, and ${diagnosticFrom(error).message}`, {
      hint: 'give actions/checkout "fetch-depth: 0"',
    });
  }
  return base;
}

async function chooseBase(root: string, { pull_request: pull, merge_group: group, before }: RunEvent): Promise<string> {
  // A shallow clone hides the parents from every other command.
  const [header = ''] = (await git(root, ['cat-file', 'commit', 'HEAD'])).split('\n\n');
  const [first, second] = [...header.matchAll(/^parent (\w+)$/gm)].map(([, sha]) => sha);
  if (pull) {
    // GitHub's trial merge may be on a newer commit of the base branch than the event names.
    if (first !== undefined && second === pull.head.sha) return first;
    if (first === pull.head.sha || (await commitOf(root, 'HEAD')) === pull.head.sha) return pull.base.sha;
    throw new SysinitError("the checkout is neither this pull request's last commit nor its merge", {
      hint: 'use the pull_request event and the default ref of actions/checkout, or put --base in "args"',
    });
  }
  // The first push of a branch has zeros for what was before.
  const base = group?.base_sha ?? (/[^0]/.test(before ?? '') ? before : first);
  if (base === undefined) throw new SysinitError('this commit has none before it', { hint: 'put --base in "args"' });
  return base;
}
