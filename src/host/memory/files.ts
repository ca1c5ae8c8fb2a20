import { posix } from 'node:path';
import {
  bytesOf,
  covers,
  digestOf,
  type Entry,
  foldersAbove,
  hasWildcard,
  isPrivate,
  type Listing,
  type UnitLayout,
  type Write,
} from '../../../reconciler/index.js';

/** The files and links of a host in memory. */
export class MemoryFiles {
  /** The unit files, drop-ins and links. */
  readonly unitTree = new Map<string, Entry>();
  private readonly others = new Map<string, Entry>();
  /** The paths of `others`, by each one's path and by each folder above it. */
  private readonly below = new Map<string, Set<string>>();

  constructor(private readonly layout: UnitLayout) {}

  write({ path, entry }: Write): void {
    const folder = posix.dirname(path);
    const inUnitTree = [folder, posix.dirname(folder)].some((above) => this.layout.searchPath.includes(above));
    const entries = inUnitTree ? this.unitTree : this.others;
    if (entry) entries.set(path, entry);
    else entries.delete(path);
    for (const above of inUnitTree ? [] : [path, ...foldersAbove(path)]) {
      const paths = this.below.get(above) ?? new Set();
      if (entry) this.below.set(above, paths.add(path));
      else paths.delete(path);
    }
  }

  /** A folder exists for as long as something is in it. */
  read(paths: string[]): Map<string, Entry> {
    const present = paths.filter((path) => this.below.get(path)?.size);
    return new Map(present.map((path) => [path, this.others.get(path) ?? { kind: 'folder' }]));
  }

  list(watched: string): Listing {
    const paths = hasWildcard(watched)
      ? [...this.others.keys()].filter((path) => covers(watched, path))
      : [...(this.below.get(watched) ?? [])];
    const items = paths.flatMap((path) => {
      const entry = this.others.get(path);
      return entry?.kind === 'file' ? { path, realPath: path, digest: digestOf(bytesOf(entry)) } : [];
    });
    return { items, changedAt: 0, private: paths.some((path) => isPrivate(this.others.get(path))), unreadable: false };
  }
}
