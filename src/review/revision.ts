import { covers } from '../../reconciler/index.js';
import { workTreesOf } from '../manifest/input/paths.js';
import { git } from './git.js';

/** The commit that some manifests come from, with `-dirty` if they differ from it. Undefined if git cannot tell. */
export async function revisionOf(inputs: string[]): Promise<string | undefined> {
  const [root, ...others] = workTreesOf(inputs).sort();
  if (root === undefined || others.some((other) => other === undefined || !covers(root, other))) return undefined;
  const words = [
    '--no-optional-locks',
    'status',
    '--porcelain=v2',
    '--branch',
    '--no-ahead-behind',
    '--no-renames',
    '--ignored=matching',
    '-z',
  ];
  const lines = (await git(root, words).catch(() => '')).split('\0');
  const commit = lines.flatMap((line) => /^# branch\.oid ([\da-f]+)$/.exec(line)?.[1] ?? [])[0];
  const isDirty = lines.some((line) => {
    const [, kind, name] = /^(1(?: \S+){7}|u(?: \S+){9}|[?!]) (.*?)\/?$/s.exec(line) ?? [];
    const path = `${root}/${name}`;
    // What git ignores is passed over in a folder, and counts only where it is named.
    return (
      name !== undefined &&
      inputs.some((input) => `${input}/`.startsWith(`${path}/`) || (kind !== '!' && path.startsWith(`${input}/`)))
    );
  });
  return commit && `${commit}${isDirty ? '-dirty' : ''}`;
}
