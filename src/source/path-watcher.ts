import { lstatSync, type Stats } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { type FSWatcher, watch } from 'chokidar';
import { covers, foldersAbove } from '../../reconciler/index.js';
import { linkTarget, MOST_LINKS } from '../host/files/root.js';

export interface Listener {
  onChange(): void;
  /** Watching has failed. The change is still found at the next interval. */
  onTrouble(error: unknown): void;
}

const CHECK_FOLDERS_EVERY = 5000;

/** Reports changes at and below some paths, which need not exist, and of a link on the way to one being moved. */
export class PathWatcher {
  private watcher?: FSWatcher;
  private watched = '';
  private check?: NodeJS.Timeout;

  constructor(
    private readonly listener: Listener,
    private readonly isIgnored: (path: string) => boolean,
  ) {}

  /**
   * Says whether these are other paths or folders than before, so that a change just now may have been missed.
   * The `shallow` paths are only looked at every few seconds, and nothing in the real folders `excluded` is watched.
   */
  async follow(
    paths: string[],
    { shallow = [], excluded = [] }: { shallow?: string[]; excluded?: string[] } = {},
  ): Promise<boolean> {
    const isExcluded = (path: string): boolean => excluded.some((folder) => covers(folder, path));
    const roots = outermost(paths.flatMap(waysTo)).filter((path) => !isExcluded(path));
    const look = (): string => [identityOf(roots), ...shallow.map(stampOf)].join('\0');
    const identity = look();
    if (identity === this.watched) return false;
    await this.close();
    this.watched = identity;
    if (roots.length === 0) return false;
    // chokidar can miss a folder that is replaced, or made with its parent, in one instant, and then reports no change in it.
    this.check = setInterval(() => {
      if (look() === identity) return;
      clearInterval(this.check);
      this.listener.onChange();
    }, CHECK_FOLDERS_EVERY).unref();
    const options = { ignoreInitial: true, followSymlinks: false, atomic: false, ignorePermissionErrors: true };
    const ignored = (path: string): boolean => !roots.includes(path) && (this.isIgnored(path) || isExcluded(path));
    const watcher = (this.watcher = watch(roots, { ...options, ignored }));
    watcher.on('all', () => this.listener.onChange());
    watcher.on('error', (error) => this.listener.onTrouble(error));
    await new Promise<void>((resolve) => watcher.once('ready', resolve).once('error', () => resolve()));
    return true;
  }

  async close(): Promise<void> {
    clearInterval(this.check);
    await this.watcher?.close();
    this.watcher = undefined;
    this.watched = '';
  }
}

/** The paths, each with the very folder that a watch on it hangs from. A file system may reuse an inode at once. */
function identityOf(roots: string[]): string {
  const folderAt = (path: string): string => {
    const stats = statsOf(path);
    return stats?.isDirectory() || path === '/' ? `${stats?.ino} ${stats?.birthtimeMs}` : folderAt(dirname(path));
  };
  return roots.map((root) => `${root} ${folderAt(root)}`).join('\0');
}

/** The time of a folder changes with what is in it, and so is left out. */
function stampOf(path: string): string {
  const stats = statsOf(path);
  return JSON.stringify([
    path,
    stats?.ino,
    stats?.mode,
    stats?.uid,
    stats?.gid,
    stats?.isDirectory() || stats?.ctimeMs,
  ]);
}

function statsOf(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** The links that lead to a path, and where it really is or would be. */
function waysTo(path: string): string[] {
  const links: string[] = [];
  const steps = path.split('/');
  let real = '/';
  while (steps.length > 0 && links.length < MOST_LINKS) {
    real = join(real, steps.shift() ?? '');
    const target = linkTarget(real);
    if (target === undefined) continue;
    links.push(real);
    steps.unshift(...target.split('/'));
    real = isAbsolute(target) ? '/' : dirname(real);
  }
  return steps.length > 0 ? links : [...links, real];
}

function outermost(paths: string[]): string[] {
  const all = new Set(paths);
  return [...all].filter((path) => !foldersAbove(path).some((folder) => all.has(folder))).sort();
}
