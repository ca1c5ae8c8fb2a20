import { existsSync, readlinkSync, realpathSync } from 'node:fs';
import { posix } from 'node:path';

/** As many as the kernel follows. */
export const MOST_LINKS = 40;

/** Where a path of an image is on this machine. Its links are followed as the image would, so none leads out of it. */
export function onDisk(root: string | undefined, path: string): string {
  if (root === undefined) return path;
  const pending = path.split('/');
  let [resolved, links] = ['/', 0];
  for (let part = pending.shift(); part !== undefined; part = pending.shift()) {
    const next = posix.join(resolved, part);
    const target = links < MOST_LINKS ? linkTarget(root + next) : undefined;
    if (target === undefined) {
      resolved = next;
      continue;
    }
    links += 1;
    pending.unshift(...target.split('/'));
    if (target.startsWith('/')) resolved = '/';
  }
  return root + resolved;
}

/** A path of the host or the image, with no link among its folders. */
export function realNameOf(root: string | undefined, path: string): string {
  const folder = onDisk(root, posix.dirname(path));
  const real =
    root !== undefined ? folder.slice(root.length) : existsSync(folder) ? realpathSync.native(folder) : folder;
  return posix.join(real, posix.basename(path));
}

export function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}
