import { existsSync, lstatSync, readdirSync, realpathSync } from 'node:fs';
import { posix } from 'node:path';
import {
  contentDigest,
  type Copy,
  EDITS_FOLDER,
  type Entry,
  type FileEntry,
  foldersAbove,
  isSameContent,
  ORIGINALS_FOLDER,
  SysinitError,
  without,
} from '../../../reconciler/index.js';
import { isRoot } from '../accounts.js';
import { tryToLink } from '../files/backups.js';
import { blame, type FileWrite, locate, type LocatedWrite } from '../files/file-write.js';
import { Folders } from '../files/folders.js';
import { readPaths } from '../files/read.js';
import { onDisk } from '../files/root.js';
import { makePrivateFolder, removeEmptyFolders, writeAll } from '../files/write.js';
import type { ScopeContext } from '../scope-context.js';
import type { ContentStore } from './content-store.js';
import { stateFolder } from './paths.js';

const EDITS_KEPT = 10;
const KEPT_AT_ONCE = 64;
const ATTRIBUTES_FOLDER = 'attributes';

/**
 * The copies of what sysinit did not write. A copy is a hard link into the content store, and so shares its mode with
 * every other of that content. The file's own mode, owner, times and attributes are on an empty file in `attributes/`.
 */
export class Copies {
  private readonly folder: string;
  private readonly root: string | undefined;

  constructor(
    context: ScopeContext,
    private readonly contents: ContentStore,
  ) {
    [this.folder, this.root] = [stateFolder(context), context.root];
  }

  attributesOf(copy: string): string {
    return `${this.folder}/${ATTRIBUTES_FOLDER}${copy.slice(this.folder.length)}`;
  }

  async keep(copies: Copy[]): Promise<void> {
    if (copies.length === 0) return;
    for (const name of [ORIGINALS_FOLDER, EDITS_FOLDER, ATTRIBUTES_FOLDER])
      makePrivateFolder(`${this.folder}/${name}`, this.root);
    for (let start = 0; start < copies.length; start += KEPT_AT_ONCE)
      await this.keepSome(copies.slice(start, start + KEPT_AT_ONCE));
  }

  async keepEdits(wanted: Copy[]): Promise<Copy[]> {
    const earlier = new Map(wanted.map(({ path }) => [path, this.editsOf(path)]));
    const copies = wanted.map(({ path, copy }) => {
      const last = earlier.get(path)?.at(-1);
      return { path, copy: last !== undefined && isSameContent(this.read(last), this.read(path)) ? last : copy };
    });
    await this.keep(copies);
    const outdated = copies.flatMap(({ path, copy }) => without(earlier.get(path), [copy]).slice(0, 1 - EDITS_KEPT));
    await this.remove(outdated.flatMap((copy) => [this.attributesOf(copy), copy]));
    return copies;
  }

  private async keepSome(copies: Copy[]): Promise<void> {
    const found = copies.map((copy) => ({ ...copy, entry: this.read(copy.path) }));
    const files = found.flatMap(({ entry, ...copy }) => (entry?.kind === 'file' ? { ...copy, entry } : []));
    const unreadable = files.find(({ entry }) => entry.unreadable);
    if (unreadable) throw new SysinitError(`cannot keep a copy of ${unreadable.path}: permission denied`);
    const links = found.flatMap(({ copy, entry }) => (entry?.kind === 'link' ? { path: copy, entry } : []));
    await this.contents.add(files.map(({ path, entry }) => [contentDigest(entry), { ...entry, source: path }]));
    await writeAll([...links, ...files.map((file) => this.attributesWrite(file, file.entry))], this.root);

    const folders = new Folders(this.root);
    const unlinked: FileWrite[] = [];
    try {
      for (const { copy, entry } of files) {
        const digest = contentDigest(entry);
        const source = this.contents.pathOf(digest);
        const write: FileWrite = { path: copy, entry: { kind: 'file', content: '', digest, mode: 0o600 }, source };
        const isThere = ({ final }: LocatedWrite): boolean =>
          existsSync(final) || tryToLink(onDisk(this.root, source), final);
        if (!blame(write, () => locate(folders, write).every(isThere))) unlinked.push(write);
      }
      await folders.flush();
    } finally {
      folders.close();
    }
    await writeAll(unlinked, this.root);
  }

  private attributesWrite({ path, copy }: Copy, { mode, uid, gid }: FileEntry): FileWrite {
    return {
      path: this.attributesOf(copy),
      entry: { kind: 'file', content: '', mode, ...(isRoot() && { uid, gid }) },
      attributes: { from: path, purpose: 'keep' },
    };
  }

  /** The copies of a path's edits, oldest first. */
  private editsOf(path: string): string[] {
    const edits = `${this.folder}/${EDITS_FOLDER}`;
    if (!existsSync(onDisk(this.root, edits))) return [];
    const real = realpathSync.native(onDisk(this.root, edits));
    const isCopy = (time: string): boolean => {
      const folder = posix.dirname(`${real}/${time}${path}`);
      // A folder on the way may be the copy of a link, and lead out to the host's own files.
      if (!existsSync(`${folder}/.`) || realpathSync.native(folder) !== folder) return false;
      return lstatSync(`${real}/${time}${path}`, { throwIfNoEntry: false })?.isDirectory() === false;
    };
    return readdirSync(real)
      .filter(isCopy)
      .sort()
      .map((time) => `${edits}/${time}${path}`);
  }

  private async remove(paths: string[]): Promise<void> {
    await writeAll(
      paths.map((path) => ({ path, entry: null })),
      this.root,
    );
    const isBelowTop = (folder: string): boolean => folder.slice(this.folder.length).split('/').length > 2;
    removeEmptyFolders(paths.flatMap(foldersAbove).filter(isBelowTop), this.root);
  }

  private read(path: string): Entry | undefined {
    return readPaths([path], this.root).get(path);
  }
}
