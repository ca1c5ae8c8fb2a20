import { posix } from 'node:path';
import { foldersAbove } from '../../fs/paths.js';
import type { Live } from '../../model/live.js';

/** The path with no link among its folders. */
export function realPathOf({ files }: Live, path: string): string {
  for (const folder of foldersAbove(path)) {
    const entry = files.get(folder);
    if (entry?.kind === 'link' && entry.realPath) return posix.join(entry.realPath, path.slice(folder.length));
  }
  return path;
}

/** A file of ours is still ours under another name, by way of a link. This adds those of `paths` to the live inventory. */
export function withOtherNames(live: Live, paths: string[]): Live {
  const { inventory } = live;
  const unknown = paths.filter((path) => !(path in inventory.files) && live.files.has(path));
  if (unknown.length === 0) return live;
  const byRealPath = new Map(Object.keys(inventory.files).map((path) => [realPathOf(live, path), path]));
  const [files, written] = [{ ...inventory.files }, { ...inventory.written }];
  for (const path of unknown) {
    const known = byRealPath.get(realPathOf(live, path)) ?? '';
    if (files[known]) files[path] = files[known];
    if (written[known]) written[path] = written[known];
  }
  return { ...live, inventory: { ...inventory, files, written } };
}
