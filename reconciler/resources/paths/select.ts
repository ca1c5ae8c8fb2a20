import { covers } from '../../fs/paths.js';
import { type Desired, type DesiredPath, pathEntriesOf } from '../../model/desired.js';
import { treeAfter } from '../../model/live.js';
import { writesNothing } from '../../model/policy.js';
import { commandPaths, runsFrom, watchedPaths } from '../../unit/paths.js';
import type { UnitTree } from '../../unit/tree.js';
import type { TargetBuilder } from '../builder.js';
import { throughLinks } from './links.js';

/** The entries that this run takes in. One that is narrowed to some units takes only the paths that those watch or use. */
export function selectEntries<Item extends DesiredPath>(
  { live, target, policy }: TargetBuilder,
  desired: Desired,
  entries: Item[],
): Item[] {
  if (writesNothing(policy)) return [];
  if (!policy.only || entries.length === 0) return entries;
  const [after, all] = [treeAfter(live, target), pathEntriesOf(desired)];
  const follow = (path: string): string[] => throughLinks(desired, path);
  const units = Object.entries(target.units);
  const watched = units.flatMap(([name, unit]) => [...watchedPaths(after, name, unit).keys()]).flatMap(follow);
  const used = units.flatMap(([name]) => [...runsFrom(after, name), ...directoriesOf(after, name, desired)]);
  const below = all.map(({ path }) => path).filter((path) => watched.some((other) => covers(other, path)));
  const needed = [...watched, ...[...used, ...below].flatMap(follow)];
  // What a path is in, or is reached through, comes with it.
  return entries.filter(({ path }) => needed.some((other) => other === path || other.startsWith(`${path}/`)));
}

/** The listed directories that any setting of a unit names, or that belong to its user. */
function directoriesOf(tree: UnitTree, name: string, { directories = [] }: Desired): string[] {
  const [named, users] = [commandPaths(tree, name, ''), tree.expanded(name, 'Service.User')];
  return directories
    .filter(
      ({ path, owner = '' }) => users.includes(owner) || named.some((word) => covers(path, word.replace(/:.*/, ''))),
    )
    .map(({ path }) => path);
}
