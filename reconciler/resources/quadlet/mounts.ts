import { covers } from '../../fs/paths.js';
import type { Desired } from '../../model/desired.js';
import { managedPathsOf } from '../../model/managed-paths.js';
import { mountedPaths } from '../../unit/paths.js';
import type { UnitTree } from '../../unit/tree.js';
import { union } from '../../util/collections.js';
import type { TargetBuilder } from '../builder.js';

/** Has each container restart for the files of ours that it mounts. All else in a mounted folder may be its data. */
export function watchMountedFiles({ live, target }: TargetBuilder, after: UnitTree, desired: Desired): void {
  const { files, downloads = [], archives = [] } = desired;
  // One that is being removed is a change too.
  const earlier = Object.keys(live.inventory.files).filter((path) => live.files.get(path)?.kind === 'file');
  const ours = union(
    [...files, ...downloads, ...archives].map(({ path }) => path),
    earlier,
  );
  const managed = managedPathsOf(desired);
  for (const [unit, wanted] of ours.length > 0 ? Object.entries(target.units) : []) {
    const watched = mountedPaths(after, unit).flatMap((source) => {
      const names = managed.namesOf(source);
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
