import { isPrivate, textOf } from '../../fs/entry.js';
import type { Inventory } from '../../model/inventory.js';
import type { PlanContext } from '../../model/plan.js';
import type { PathWrite } from '../../model/target.js';
import { mapValues } from '../../util/collections.js';
import { restoringWrite } from '../restore.js';
import { traitsOf } from './roles.js';

export function undoUnitFiles(
  { live, target }: PlanContext,
  writes: PathWrite[],
): { paths: PathWrite[]; inventory: Partial<Inventory> } {
  // A link that comes back is no longer stale.
  const paths = writes.map(([path, write]) =>
    restoringWrite(live, [path, traitsOf(write).isStale ? { ...write, role: 'link' } : write]),
  );
  // After a rollback systemd has loaded what was on disk, edits by hand included, so that is what is recorded.
  const unitFiles = mapValues(live.state.inventory.unitFiles, (file, path) => {
    const entry = live.tree.entries.get(path);
    return path in target.paths && entry?.kind === 'file'
      ? { text: textOf(entry), private: file.private || isPrivate(entry) }
      : file;
  });
  return { paths, inventory: { unitFiles } };
}
