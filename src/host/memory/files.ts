import { posix } from 'node:path';
import {
  bytesOf,
  type Copy,
  covers,
  digestOf,
  type Entry,
  foldersAbove,
  hasWildcard,
  isPrivate,
  type Listing,
  type UnitTree,
  type Write,
} from '../../../reconciler/index.js';

/** The files and links of a host in memory. */
export class MemoryFiles {
  /** Writes to the unit folders that `tree` does not have yet. */
  private readonly unitWrites: [string, Entry | null][] = [];
  private readonly others = new Map<string, Entry>();
  /** The paths of `others`, by each one's path and by each folder above it. */
  private readonly below = new Map<string, Set<string>>();

  constructor(private tree: UnitTree) {}

  /** The unit files, drop-ins and links. Each tree is derived from the last, so that no text is parsed twice. */
  get unitTree(): UnitTree {
    return (this.tree = this.tree.with(this.unitWrites.splice(0)));
  }

  write({ path, entry }: Write): void {
    const folder = posix.dirname(path);
    if ([folder, posix.dirname(folder)].some((above) => this.tree.layout.searchPath.includes(above)))
      return void this.unitWrites.push([path, entry]);
    if (entry) this.others.set(path, entry);
    else this.others.delete(path);
    for (const above of [path, ...foldersAbove(path)]) {
      const paths = this.below.get(above) ?? new Set();
      if (entry) this.below.set(above, paths.add(path));
      else paths.delete(path);
    }
  }

  copy(copies: Copy[]): Copy[] {
    for (const { path, copy } of copies) this.write({ path: copy, entry: this.read([path]).get(path) ?? null });
    return copies;
  }

  /** A folder exists for as long as something is in it. */
  read(paths: string[]): Map<string, Entry> {
    const { entries } = this.unitTree;
    const present = paths.filter((path) => entries.has(path) || this.below.get(path)?.size);
    return new Map(present.map((path) => [path, this.others.get(path) ?? entries.get(path) ?? { kind: 'folder' }]));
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
