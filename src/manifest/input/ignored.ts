import { execaSync } from 'execa';
import { foldersAbove } from '../../../reconciler/index.js';
import { workTreeOf } from './paths.js';

/**
 * Returns a test for the paths below a folder that git ignores. There are none outside a work tree, where git cannot
 * answer, or in a folder that is itself ignored, since that was asked for by name.
 */
export function ignoredBelow(folder: string): (path: string) => boolean {
  if (workTreeOf(folder) === undefined) return () => false;
  const list = ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory'];
  const { failed, stdout } = execaSync('git', ['-c', 'core.fsmonitor=false', ...list], {
    cwd: folder,
    env: { GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined },
    stdin: 'ignore',
    reject: false,
  });
  const names = failed ? [] : stdout.split('\0').filter((name) => name !== '' && !/^\.\.?\//.test(name));
  const ignored = new Set(names.map((name) => `${folder}/${name.replace(/\/$/, '')}`));
  return (path) => ignored.size > 0 && [path, ...foldersAbove(path)].some((above) => ignored.has(above));
}
