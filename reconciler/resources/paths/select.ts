import { posix } from 'node:path';
import { covers } from '../../fs/paths.js';
import { type Desired, type DesiredPath, pathEntriesOf } from '../../model/desired.js';
import { treeAfter } from '../../model/live.js';
import { writesNothing } from '../../model/policy.js';
import { commandPaths, watchedPaths } from '../../unit/paths.js';
import type { TargetBuilder } from '../builder.js';

const MOST_LINKS = 8;

/** The entries that this run takes in. One that is narrowed to some units takes only the paths that those watch or use. */
export function selectEntries<Item extends DesiredPath>(
  { live, target, policy }: TargetBuilder,
  desired: Desired,
  entries: Item[],
): Item[] {
  if (writesNothing(policy)) return [];
  if (!policy.only || entries.length === 0) return entries;
  const [after, all] = [treeAfter(live, target), pathEntriesOf(desired)];
  const links = (desired.links ?? []).flatMap(({ path, link }) => (link === null ? [] : { path, link }));
  const throughLinks = (path: string, hops = 0): string[] => {
    const via = hops < MOST_LINKS ? links.find((link) => covers(link.path, path)) : undefined;
    const next = via && posix.resolve(posix.dirname(via.path), via.link) + path.slice(via.path.length);
    return [path, ...(next ? throughLinks(next, hops + 1) : [])];
  };
  const units = Object.entries(target.units);
  const watched = units
    .flatMap(([name, unit]) => [...watchedPaths(after, name, unit).keys()])
    .flatMap((path) => throughLinks(path));
  const used = units.flatMap(([name]) => [
    ...commandPaths(after, name),
    ...after.expanded(name, 'Service.WorkingDirectory').map((folder) => folder.replace(/^-/, '')),
  ]);
  const below = all.map(({ path }) => path).filter((path) => watched.some((other) => covers(other, path)));
  const needed = [...watched, ...[...used, ...below].flatMap((path) => throughLinks(path))];
  // What a path is in, or is reached through, comes with it.
  return entries.filter(({ path }) => needed.some((other) => other === path || other.startsWith(`${path}/`)));
}
