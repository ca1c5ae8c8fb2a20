import { basename, dirname } from 'node:path';
import { execaSync } from 'execa';
import { foldersAbove } from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { showPath, workTreeOf } from './paths.js';

/**
 * Returns a test for the paths below a folder that git ignores. There are none outside a work tree, where git cannot
 * answer, or in a folder that is itself ignored, since that was asked for by name.
 */
export function ignoredBelow(folder: string): (path: string) => boolean {
  const listed = listFiles(folder, '--others', '--ignored', '--exclude-standard', '--directory');
  const names = listed.filter((name) => !/^\.\.?\//.test(name));
  const ignored = new Set(names.map((name) => `${folder}/${name.replace(/\/$/, '')}`));
  return (path) => ignored.size > 0 && [path, ...foldersAbove(path)].some((above) => ignored.has(above));
}

/** Takes note of an empty folder if it stands for a submodule, whose files would otherwise count as deleted. */
export function noteEmptyFolder(context: LoadContext, folder: string, boundary: string): void {
  // A fixed boundary is that of a commit, which has no other empty folders.
  const isSubmodule =
    context.options.boundary === undefined
      ? listFiles(dirname(folder), '--stage', '--', basename(folder)).some((line) => line.startsWith('160000 '))
      : folder !== boundary;
  if (!isSubmodule) return;
  const shown = showPath(folder, context.options.cwd);
  context.unread.add(shown);
  const hint =
    'Run "git submodule update --init". The agent fetches none, so keep them out of the folders that it reads.';
  context.warn(undefined, `${shown} is a git submodule that is not checked out, so nothing in it is read`, hint);
}

function listFiles(folder: string, ...words: string[]): string[] {
  if (workTreeOf(folder) === undefined) return [];
  const { failed, stdout } = execaSync('git', ['-c', 'core.fsmonitor=false', 'ls-files', '-z', ...words], {
    cwd: folder,
    env: { GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined, GIT_LITERAL_PATHSPECS: '1' },
    stdin: 'ignore',
    reject: false,
  });
  return failed ? [] : stdout.split('\0').filter(Boolean);
}
