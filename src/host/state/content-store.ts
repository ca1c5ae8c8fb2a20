import { existsSync, lstatSync, readdirSync, readFileSync, renameSync, unlinkSync, writeFileSync } from 'node:fs';
import { type ContentReader, digestOf, type FileContent, SysinitError } from '../../../reconciler/index.js';
import { digestOfFile } from '../files/digest.js';
import { describeFsError, isAbsent } from '../files/errors.js';
import { type FileWrite, remove, TEMPORARY_SUFFIX } from '../files/file-write.js';
import { onDisk } from '../files/root.js';
import { makePrivateFolder, writeAll } from '../files/write.js';
import type { ScopeContext } from '../scope-context.js';
import { stateFolder } from './paths.js';

/** A content to store. One that is only a digest is streamed from the file `source`. */
type Addition = FileContent & { source?: string };

/**
 * One project's contents, each in a file that is named by its SHA-256 digest. A digest could help to guess a secret, so
 * no other user may list the folder, and no error names a file in it.
 */
export class ContentStore {
  private readonly folder: string;
  private readonly intact = new Set<string>();

  constructor(private readonly context: ScopeContext) {
    this.folder = `${stateFolder(context)}/content`;
  }

  pathOf(digest: string): string {
    return `${this.folder}/${digest}`;
  }

  /** A content that is there already is written again only if it is damaged. */
  async add(contents: Iterable<[digest: string, content: Addition]>): Promise<void> {
    const missing = [...new Map(contents)].filter(([digest]) => !this.isIntact(digest));
    if (missing.length === 0) return;
    makePrivateFolder(this.folder, this.context.root);
    const writes = missing.map(([name, { content, base64, digest, source }]): FileWrite => ({
      path: this.pathOf(name),
      entry: { kind: 'file', content, base64, digest, mode: 0o600 },
      source,
      shownAs: this.folder,
    }));
    await writeAll(writes, this.context.root);
    for (const [digest] of missing) this.intact.add(digest);
  }

  /**
   * Has `write` put a content into a file and check it, unless the store has it from the same origin. An empty file
   * notes each origin, or a new version's URL with the old digest would deploy the old version.
   */
  async receive(digest: string, origin: string, write: (path: string) => Promise<void>): Promise<void> {
    const path = onDisk(this.context.root, this.pathOf(digest));
    const marker = `${path}@${digestOf(origin)}`;
    if (existsSync(marker) && this.isIntact(digest)) return;
    makePrivateFolder(this.folder, this.context.root);
    try {
      await write(path + TEMPORARY_SUFFIX);
      if (!this.isIntact(digest)) renameSync(path + TEMPORARY_SUFFIX, path);
      writeFileSync(marker, '', { mode: 0o600 });
      this.intact.add(digest);
    } finally {
      remove(path + TEMPORARY_SUFFIX);
    }
  }

  /** Undefined if it is missing or damaged. */
  readonly read: ContentReader = (digest) => {
    const bytes = this.attempt((folder) => readFileSync(`${folder}/${digest}`));
    return bytes && digestOf(bytes) === digest ? bytes : undefined;
  };

  names(): string[] {
    return this.attempt((folder) => readdirSync(folder)) ?? [];
  }

  /** Removes all other contents, but for those that an original or an edit is a hard link to. */
  collect(needed: ReadonlySet<string>): void {
    this.intact.clear();
    for (const name of this.names().filter((other) => !needed.has(other.replace(/@.*/, ''))))
      this.attempt((folder) => lstatSync(`${folder}/${name}`).nlink > 1 || unlinkSync(`${folder}/${name}`));
  }

  private isIntact(digest: string): boolean {
    if (!this.intact.has(digest) && this.attempt((folder) => digestOfFile(`${folder}/${digest}`)) === digest)
      this.intact.add(digest);
    return this.intact.has(digest);
  }

  private attempt<Result>(work: (folder: string) => Result): Result | undefined {
    try {
      return work(onDisk(this.context.root, this.folder));
    } catch (error) {
      if (isAbsent(error)) return undefined;
      throw new SysinitError(`cannot read ${this.folder}: ${describeFsError(error)}`);
    }
  }
}
