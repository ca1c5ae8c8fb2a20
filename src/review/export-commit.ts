import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SysinitError } from '../../reconciler/index.js';
import { commitOf, git, missingRef } from './git.js';

export interface Export {
  /** The work tree, which is only read. */
  root: string;
  commit: string;
  into: string;
  /** A folder for our own index files. */
  scratch: string;
}

const [LINK, SUBMODULE] = ['120000', '160000'];

/**
 * Writes a commit's files as a checkout would, with its filters and line ends. `only` narrows it to
 * some paths of the repository, unless a link among them may lead to the rest.
 */
export async function exportCommit({ root, commit, into, scratch }: Export, only: string[] = ['']): Promise<void> {
  const index = join(scratch, randomUUID());
  await git(root, ['read-tree', commit], { index });
  const all = (await git(root, ['ls-files', '--stage', '-z'], { index }))
    .split('\0')
    .filter(Boolean)
    .map((line) => {
      const [mode, object = ''] = line.split(' ', 2);
      return { mode, object, path: line.slice(line.indexOf('\t') + 1) };
    });
  const near = all.filter(({ path }) => only.some((wanted) => holds(wanted, path) || holds(path, wanted)));
  const chosen = near.some(({ mode }) => mode === LINK) ? all : near;
  const input = chosen.map(({ mode, path }) => (mode === SUBMODULE ? '' : `${path}\0`)).join('');
  await git(root, ['checkout-index', '--force', '-z', '--stdin', `--prefix=${into}/`], { index, input });

  for (const { mode, object, path } of chosen) {
    const inner = join(root, path);
    // One that is not checked out is empty in the work tree too.
    if (mode !== SUBMODULE || !existsSync(join(inner, '.git'))) continue;
    if (!(await commitOf(inner, object))) {
      const { hint } = await missingRef(inner, object);
      throw new SysinitError(`the submodule ${path} lacks the commit that the base has it at`, {
        hint: `in ${path}, ${hint}`,
      });
    }
    await exportCommit({ root: inner, commit: object, into: join(into, path), scratch });
  }
}

function holds(folder: string, path: string): boolean {
  return folder === '' || path === folder || path.startsWith(`${folder}/`);
}
