import { posix } from 'node:path';
import { covers, foldersAbove } from '../../fs/paths.js';
import { type Desired, type DesiredPath, pathEntriesOf } from '../../model/desired.js';
import { treeAfter } from '../../model/live.js';
import { managedPathsOf } from '../../model/managed-paths.js';
import { isExcluded, writesNothing } from '../../model/policy.js';
import { namedPaths } from '../../unit/named-paths.js';
import { watchedPaths } from '../../unit/paths.js';
import type { UnitTree } from '../../unit/tree.js';
import { splitWords } from '../../unit/words.js';
import type { TargetBuilder } from '../builder.js';

/** The entries that this run takes in. One that is narrowed to some units takes only the paths that those watch or use. */
export function selectEntries<Item extends DesiredPath>(
  { live, target, policy }: TargetBuilder,
  desired: Desired,
  entries: Item[],
): Item[] {
  if (writesNothing(policy)) return [];
  const { skip = [] } = policy;
  const included = skip.length > 0 ? entries.filter(({ path }) => !isExcluded({ skip }, path)) : entries;
  if (!policy.only || included.length === 0) return included;
  const after = treeAfter(live, target);
  const managed = managedPathsOf(desired);
  const follow = (path: string): string[] => managed.namesOf(path);
  const units = Object.entries(target.units);
  const watched = units.flatMap(([name, unit]) => [...watchedPaths(after, name, unit).keys()]).flatMap(follow);
  const below = pathEntriesOf(desired)
    .map(({ path }) => path)
    .filter((path) => watched.some((other) => covers(other, path)));
  const named = units.flatMap(([name]) => [...namedPaths(after, name), ...directoriesOf(after, name, desired)]);
  const members = managed.wholesOf(named).flatMap((whole) => managed.membersOf(whole));
  // What a path is in, or is reached through, comes with it.
  const needed = [
    ...watched,
    ...[...named, ...below].flatMap(follow),
    ...members,
    ...(desired.usersPaths?.needed ?? []),
  ];
  const taken = new Set(needed.flatMap((path) => [posix.resolve(path), ...foldersAbove(posix.resolve(path))]));
  return included.filter(({ path }) => taken.has(path));
}

/** The listed directories that any setting of a unit names, or that belong to its user. */
function directoriesOf(tree: UnitTree, name: string, { directories = [] }: Desired): string[] {
  const words = Object.keys(tree.settings(name))
    .flatMap((id) => tree.expanded(name, id))
    .flatMap(splitWords)
    .map((word) => word.replace(/^[^/]*|:.*/g, ''));
  const users = tree.expanded(name, 'Service.User');
  return directories
    .filter(({ path, owner = '' }) => users.includes(owner) || words.some((word) => covers(path, word)))
    .map(({ path }) => path);
}
