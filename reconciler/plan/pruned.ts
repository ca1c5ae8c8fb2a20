import { posix } from 'node:path';
import type { Entry } from '../fs/entry.js';
import { covers, foldersAbove } from '../fs/paths.js';
import type { Live } from '../model/live.js';
import type { Pruned } from '../model/plan.js';
import type { PathWrite, TargetState } from '../model/target.js';

export function findPruned(live: Live, target: TargetState, writes: PathWrite[]): Pruned {
  const isDirectory = (entry: Entry | undefined): boolean => entry?.kind === 'folder' && !entry.archive;
  const paths = writes.flatMap(([path, { entry }]) => {
    const stopsBeingOurs = path in live.inventory.files && !(path in target.inventory.files);
    return !entry && stopsBeingOurs && !isDirectory(live.files.get(path)) ? path : [];
  });
  // Most plans prune nothing, and never ask.
  let findRelease: Pruned['releaseOf'] | undefined;
  return { paths, releaseOf: (path) => (findRelease ??= releaseFinder(live, target))(path) };
}

function releaseFinder(live: Live, target: TargetState): Pruned['releaseOf'] {
  const staying = Object.entries(target.inventory.files).filter(([, { pruned }]) => !pruned);
  const stayingFolders = new Set(staying.flatMap(([, { sourceFolder }]) => sourceFolder ?? []));
  const occupied = new Set(staying.flatMap(([path]) => foldersAbove(path)));
  // Earlier releases did not record folder sources. A folder that we made and now empty, beside one, is taken for one.
  const parents = new Set([...stayingFolders].map((folder) => posix.dirname(folder)));
  const unrecorded = live.inventory.folders.filter(
    (folder) => parents.has(posix.dirname(folder)) && !occupied.has(folder),
  );
  return (path) => {
    const folder = live.inventory.files[path]?.sourceFolder ?? unrecorded.find((other) => covers(other, path));
    return folder === undefined || stayingFolders.has(folder) ? path : folder;
  };
}
