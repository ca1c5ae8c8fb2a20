import { posix } from 'node:path';
import { covers } from '../../fs/paths.js';
import type { Desired } from '../../model/desired.js';
import { mountSource } from '../../unit/quadlet.js';
import type { UnitTree } from '../../unit/tree.js';
import { union } from '../../util/collections.js';
import type { TargetBuilder } from '../builder.js';
import { throughLinks } from '../paths/links.js';

/** Has each container restart for the files of ours that it mounts. All else in a mounted folder may be its data. */
export function watchMountedFiles({ live, target }: TargetBuilder, after: UnitTree, desired: Desired): void {
  const { files, downloads = [], archives = [] } = desired;
  // One that is being removed is a change too.
  const earlier = Object.keys(live.inventory.files).filter((path) => live.files.get(path)?.kind === 'file');
  const ours = union(
    [...files, ...downloads, ...archives].map(({ path }) => path),
    earlier,
  );
  for (const [unit, wanted] of ours.length > 0 ? Object.entries(target.units) : []) {
    const watched = mountedPaths(after, unit).flatMap((source) => {
      const names = throughLinks(desired, source);
      // A mount holds on to a file that has been replaced, so a reload would not do.
      if (ours.some((path) => names.some((name) => covers(path, name)))) return source;
      const below = names.flatMap((name) =>
        ours.filter((path) => covers(name, path)).map((path) => source + path.slice(name.length)),
      );
      return below.filter((path) => !wanted.reloadOn.some((other) => covers(other, path)));
    });
    if (watched.length > 0) target.units[unit] = { ...wanted, restartOn: union(wanted.restartOn, watched) };
  }
}

/** The host's side of the bind mounts of a container or a pod. */
function mountedPaths(tree: UnitTree, unit: string): string[] {
  if (tree.quadletOf(unit) === undefined) return [];
  const volumes = ['Container.Volume', 'Pod.Volume']
    .flatMap((id) => tree.expanded(unit, id))
    .filter((value) => value.includes(':'));
  const sources = [
    ...volumes.map((value) => value.replace(/:.*/, '')),
    ...tree.expanded(unit, 'Container.Mount').map(mountSource),
  ];
  const folder = posix.dirname(tree.fragment(unit) ?? '');
  return sources.filter((source) => /^[./]/.test(source)).map((source) => posix.resolve(folder, source));
}
