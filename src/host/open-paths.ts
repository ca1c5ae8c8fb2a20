import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { foldersAbove, union } from '../../reconciler/index.js';
import { realNameOf } from './files/root.js';

/** A file that a process holds: its name as the kernel gives it, and a way to that very file through /proc. */
interface Held {
  name: string;
  via: string;
}

/**
 * For each of the paths at or below which a process of one of the units runs, has a file open or works: those units.
 * The processes that this user may not look into are passed over.
 */
export function findOpenPaths(paths: string[], units: string[]): Map<string, string[]> {
  const byName = new Map(paths.flatMap((path) => [path, realNameOf(undefined, path)].map((name) => [name, path])));
  const wanted = new Set(units);
  const found = new Map<string, string[]>();
  // This process may belong to one of the units, and has the paths open only to remove them.
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name) && Number(name) !== process.pid);
  for (const folder of pids.map((pid) => `/proc/${pid}`)) {
    const unit = readText(`${folder}/cgroup`)
      .split(/[/\n]/)
      .findLast((group) => wanted.has(group));
    if (unit === undefined) continue;
    for (const held of heldBy(folder)) {
      const matches = [held.name, ...foldersAbove(held.name)].flatMap((name) => byName.get(name) ?? []);
      for (const path of matches.length > 0 && isOnHost(held) ? matches : [])
        found.set(path, union(found.get(path) ?? [], [unit]));
    }
  }
  return found;
}

function heldBy(folder: string): Held[] {
  const descriptors = unlessGone(() => readdirSync(`${folder}/fd`)) ?? [];
  const links = ['exe', 'cwd', 'root', ...descriptors.map((number) => `fd/${number}`)].map((name) => {
    const via = `${folder}/${name}`;
    return { name: unlessGone(() => readlinkSync(via)) ?? '', via };
  });
  const mapped = readText(`${folder}/maps`).match(/(?<= )\/.*$/gm) ?? [];
  // An interpreter closes its script once it has read it, and may load the files beside it much later.
  const script = readText(`${folder}/cmdline`).split('\0').slice(0, 2);
  const named = union(mapped, script).map((name) => ({ name, via: `${folder}/root${name}` }));
  return [...links, ...named].filter(({ name }) => name.startsWith('/'));
}

/** In a container, the same name stands for another file. */
function isOnHost({ name, via }: Held): boolean {
  const ours = unlessGone(() => statSync(name, { bigint: true }));
  const theirs = unlessGone(() => statSync(via, { bigint: true }));
  return ours !== undefined && ours.dev === theirs?.dev && ours.ino === theirs.ino;
}

function readText(path: string): string {
  return unlessGone(() => readFileSync(path, 'utf8')) ?? '';
}

/** A process may end at any moment, or be another user's. */
function unlessGone<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
