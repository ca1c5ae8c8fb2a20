import { posix } from 'node:path';
import { covers, foldersAbove } from '../fs/paths.js';
import type { UnitLayout } from '../unit/layout.js';
import { namedPaths } from '../unit/named-paths.js';
import { watchedPaths } from '../unit/paths.js';
import { isOneshot } from '../unit/settings.js';
import { UnitTree } from '../unit/tree.js';
import { append, union } from '../util/collections.js';
import { type Desired, type DesiredUnit, filesOfEntries, runnableNames } from './desired.js';
import type { Live } from './live.js';
import type { ManagedEntry, SystemPaths } from './shared-paths.js';
import type { TargetState } from './target.js';

const MOST_LINKS = 8;

/**
 * The files, downloads, archives and links of a project, and the one answer to which of them a unit uses. Restarts,
 * pruning, rollouts, suspensions and warnings all ask here. Directories hold data, and are left out.
 */
export class ManagedPaths {
  private readonly membersByFolder = new Map<string, string[]>();
  private readonly hasLinks: boolean;

  constructor(readonly entries: ReadonlyMap<string, ManagedEntry>) {
    this.hasLinks = [...entries.values()].some(({ link }) => link !== undefined);
    for (const [path, { sourceFolder }] of entries)
      if (sourceFolder !== undefined) append(this.membersByFolder, sourceFolder, path);
  }

  /** What some of a unit's commands use. A folder `source` stands for its files. */
  usedBy(tree: UnitTree, unit: string, commands?: Parameters<typeof namedPaths>[2]): string[] {
    return this.entries.size === 0 ? [] : this.wholesOf(namedPaths(tree, unit, commands));
  }

  /** The same for any paths. */
  wholesOf(paths: string[]): string[] {
    return union(this.reachedBy(paths).map((path) => this.entries.get(path)?.sourceFolder ?? path));
  }

  /** The links that the paths lead through, and the files, archives and folder sources that they lead to or into. */
  reachedBy(paths: string[]): string[] {
    const names = paths.flatMap((path) => this.namesOf(path));
    return union(...names.map((name) => stepsTo(name).filter((step) => this.holds(step, name))));
  }

  /** A path, and each other name that it has by way of the links. */
  namesOf(path: string): string[] {
    const names = [path];
    for (const name of this.hasLinks ? names : []) {
      const via = stepsTo(name).find((step) => this.entries.get(step)?.link !== undefined);
      if (via !== undefined && names.length <= MOST_LINKS) names.push(`${this.targetOf(via)}${name.slice(via.length)}`);
    }
    return names;
  }

  /** Where a link leads, as an absolute path. */
  targetOf(path: string): string | undefined {
    const link = this.entries.get(path)?.link;
    return link === undefined ? undefined : posix.resolve(posix.dirname(path), link);
  }

  /** The files of a folder `source`. Any other path is its own only member. */
  membersOf(whole: string): string[] {
    return this.membersByFolder.get(whole) ?? [whole];
  }

  /** Returns a test for whether a write at a path changes what is at, below or on the way to one of `paths`. */
  affecting(paths: string[]): (path: string) => boolean {
    const names = paths.flatMap((path) => this.namesOf(path));
    const members = new Set(this.wholesOf(paths).flatMap((whole) => this.membersOf(whole)));
    return (path) => members.has(path) || names.some((name) => covers(name, path));
  }

  /** A folder `source` may share its folder with the host, whose own files there are not part of it. */
  private holds(step: string, name: string): boolean {
    const members = this.membersByFolder.get(step);
    if (!members) return this.entries.has(step);
    return name.endsWith('/') || members.some((member) => member.startsWith(name) && covers(name, member));
  }
}

export function managedPathsOf({ files, downloads = [], archives = [], links = [] }: Desired): ManagedPaths {
  const entries = new Map<string, ManagedEntry>();
  for (const { path, sourceFolder } of files) entries.set(path, { sourceFolder });
  for (const { path } of [...downloads, ...archives]) entries.set(path, {});
  for (const { path, link } of links) if (link !== null) entries.set(path, { link });
  return new ManagedPaths(entries);
}

/** Tests for the paths that an entry's daemons run from, and that its units watch, as far as its own files tell. */
export function usageOfEntry(
  managed: ManagedPaths,
  layout: UnitLayout,
  entry: DesiredUnit,
): Record<'runsFrom' | 'watches', (path: string) => boolean> {
  const tree = new UnitTree(layout, new Map(filesOfEntries(layout, [entry])));
  const units = runnableNames(entry);
  const daemons = units.filter((unit) => !isOneshot(tree.settings(unit)));
  const wholes = daemons.flatMap((unit) => managed.usedBy(tree, unit, 'start'));
  const members = new Set(wholes.flatMap((whole) => managed.membersOf(whole)));
  return {
    runsFrom: (path) => members.has(path),
    watches: managed.affecting(units.flatMap((unit) => [...watchedPaths(tree, unit, entry).keys()])),
  };
}

/** All that is ours before or after a plan, with the links as they are now, and as they will be. */
export function managedPathsAround(
  live: Live,
  target: TargetState,
  system: SystemPaths | undefined,
): Record<'before' | 'after', ManagedPaths> {
  const before = new Map(Object.entries(system?.before ?? {}));
  const after = new Map(Object.entries(system?.after ?? {}));
  for (const path of union(Object.keys(live.inventory.files), Object.keys(target.inventory.files))) {
    const { sourceFolder } = target.inventory.files[path] ?? live.inventory.files[path] ?? {};
    const present = live.files.get(path);
    // A link that is to be removed still leads to what its users would lose.
    const wanted = target.paths[path]?.entry ?? present;
    const isWritten = path in live.inventory.written || path in target.inventory.written;
    if (!isWritten && !wanted) continue;
    if (wanted?.kind === 'folder' && !wanted.archive) continue;
    before.set(path, { sourceFolder, link: present?.kind === 'link' ? present.target : undefined });
    after.set(path, { sourceFolder, link: wanted?.kind === 'link' ? wanted.target : undefined });
  }
  return { before: new ManagedPaths(before), after: new ManagedPaths(after) };
}

/** The folders above a path and the path itself, outermost first. */
function stepsTo(path: string): string[] {
  const normal = posix.resolve('/', path);
  return normal === '/' ? [] : [...foldersAbove(normal).reverse(), normal];
}
