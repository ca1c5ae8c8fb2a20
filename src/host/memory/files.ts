import { posix } from 'node:path';
import {
  type Copy,
  type Entry,
  foldersAbove,
  isQuadletPath,
  union,
  type UnitTree,
  type Write,
} from '../../../reconciler/index.js';
import { type FileView, inodeOf } from '../files/view.js';

/** The files and links of a host in memory. */
export class MemoryFiles {
  /** Writes to the unit folders that `tree` does not have yet. */
  private readonly unitWrites: [string, Entry | null][] = [];
  private readonly others = new Map<string, Entry>();
  /** The paths of `others`, by each one's path and by each folder above it. */
  private readonly below = new Map<string, Set<string>>();

  /** All but the unit folders. */
  readonly view: FileView = {
    at: (path) => {
      const entry = this.otherAt(path);
      return entry && inodeOf(entry);
    },
    namesIn: (folder) => {
      const start = folder === '/' ? 1 : folder.length + 1;
      const paths = folder === '/' ? this.others.keys() : (this.below.get(folder) ?? []);
      return union([...paths].map((path) => path.slice(start).split('/')[0] ?? '')).filter(Boolean);
    },
  };

  constructor(private tree: UnitTree) {}

  /** The unit files, drop-ins and links. Each tree is derived from the last, so that no text is parsed twice. */
  get unitTree(): UnitTree {
    return (this.tree = this.tree.with(this.unitWrites.splice(0)));
  }

  write({ path, entry }: Write): void {
    const folder = posix.dirname(path);
    const { layout } = this.tree;
    if (
      isQuadletPath(layout, path) ||
      [folder, posix.dirname(folder)].some((above) => layout.searchPath.includes(above))
    )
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

  read(paths: string[]): Map<string, Entry> {
    const { entries } = this.unitTree;
    const found = paths.map((path) => [path, entries.get(path) ?? this.otherAt(path)] as const);
    return new Map(found.flatMap(([path, entry]) => (entry ? [[path, entry]] : [])));
  }

  /** A folder without an entry exists for as long as something is in it. */
  private otherAt(path: string): Entry | undefined {
    const isImplied = path === '/' || Boolean(this.below.get(path)?.size);
    return (
      this.others.get(path) ?? (isImplied ? { kind: 'folder', mode: 0o755, ...this.tree.layout.owner } : undefined)
    );
  }
}
