import {
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fstatSync,
  fsync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
} from 'node:fs';
import { posix } from 'node:path';
import { promisify } from 'node:util';
import { SysinitError } from '../../../reconciler/index.js';
import { hasErrno } from './errors.js';
import { MOST_LINKS } from './root.js';

export interface Folder {
  descriptor: number;
  /** Leads to this very folder, whatever is renamed or swapped for a link meanwhile. */
  handle: string;
  /** With no link in it. */
  path: string;
}

const FLAGS = constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW;

/** Opens folders one name at a time, so that no other user can lead a write elsewhere with a link. */
export class Folders {
  private readonly opened = new Map<string, Folder>();
  private readonly hasHandles = existsSync('/proc/self/fd');

  constructor(private readonly root = '') {}

  /** Undefined if it is missing and is not to be made. */
  open(path: string, make: boolean, links = 0): Folder | undefined {
    const known = this.opened.get(path);
    if (known) return known;
    if (path === '/') return this.remember(path, `${this.root}/`);
    const parent = this.open(posix.dirname(path), make, links);
    if (!parent) return undefined;
    const [name, at] = [posix.basename(path), `${parent.handle}/${posix.basename(path)}`];
    const stats = lstatSync(at, { throwIfNoEntry: false });
    if (stats?.isSymbolicLink() && links < MOST_LINKS) {
      this.refuseForeignLink(path, stats.uid);
      return this.open(posix.resolve(parent.path, readlinkSync(at)), make, links + 1);
    }
    if (!stats && !make) return undefined;
    const made = !stats && makeFolder(at, 0o755);
    const real = posix.join(parent.path, name);
    const folder = this.opened.get(real) ?? this.remember(real, at);
    // The umask of whoever runs us must not hide a service's files from it.
    if (made) fchmodSync(folder.descriptor, 0o755);
    return folder;
  }

  /** Makes it if it is missing. No other user can enter or list it. */
  openPrivate(path: string): Folder | undefined {
    const parent = this.opened.has(path) ? undefined : this.open(posix.dirname(path), true);
    if (parent && !existsSync(`${parent.handle}/${posix.basename(path)}`))
      makeFolder(`${parent.handle}/${posix.basename(path)}`, 0o700);
    const folder = this.open(path, false);
    if (folder && fstatSync(folder.descriptor).mode & 0o077) fchmodSync(folder.descriptor, 0o700);
    return folder;
  }

  /** Opens a regular file for reading, which the caller must close. Undefined if anything else is there. */
  openFile(path: string): number | undefined {
    const folder = this.open(posix.dirname(path), false);
    const at = `${folder?.handle}/${posix.basename(path)}`;
    if (!folder || !lstatSync(at, { throwIfNoEntry: false })?.isFile()) return undefined;
    return openSync(at, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  }

  /** Some file systems cannot flush a folder, and one that we may only pass through has not changed. */
  async flush(): Promise<void> {
    await Promise.allSettled([...this.opened.values()].map(({ descriptor }) => promisify(fsync)(descriptor)));
  }

  close(): void {
    for (const { descriptor } of this.opened.values()) closeSync(descriptor);
    this.opened.clear();
  }

  private remember(path: string, at: string): Folder {
    const descriptor = openReadable(at);
    const folder = { descriptor, path, handle: this.hasHandles ? `/proc/self/fd/${descriptor}` : this.root + path };
    this.opened.set(path, folder);
    return folder;
  }

  private refuseForeignLink(path: string, owner: number): void {
    if (owner === 0 || owner === process.geteuid?.() || this.root !== '') return;
    throw new SysinitError(`${path} is a link that belongs to the user ${owner}, and is not followed`, {
      hint: 'name the real path in the manifests',
    });
  }
}

// Linux's O_PATH, which Node does not export.
const WITHOUT_READING = 0o10000000;

/** A folder on the way, such as /home, may let us pass without letting us list it. */
function openReadable(at: string): number {
  try {
    return openSync(at, FLAGS);
  } catch (error) {
    if (!hasErrno(error, 'EACCES') || process.platform !== 'linux') throw error;
    return openSync(at, FLAGS | WITHOUT_READING);
  }
}

function makeFolder(at: string, mode: number): boolean {
  try {
    mkdirSync(at, mode);
    return true;
  } catch (error) {
    if (hasErrno(error, 'EEXIST')) return false;
    throw error;
  }
}
