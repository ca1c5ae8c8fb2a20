import { existsSync, readFileSync, realpathSync } from 'node:fs';

const MOUNTS = '/proc/self/mountinfo';

/** The mount points below a folder, by their names in it. A device number would not show a bind mount. */
export function mountsBelow(folder: string): string[] {
  if (!existsSync(MOUNTS)) return [];
  const prefix = `${realpathSync.native(folder)}/`;
  return readFileSync(MOUNTS, 'utf8')
    .split('\n')
    .map((line) => line.split(' ')[4] ?? '')
    .map((point) => point.replace(/\\([0-7]{3})/g, (_escape, code: string) => String.fromCharCode(parseInt(code, 8))))
    .flatMap((point) => (point.startsWith(prefix) ? point.slice(prefix.length) : []));
}
