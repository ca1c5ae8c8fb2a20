import { randomUUID } from 'node:crypto';
import {
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import {
  type ContentReader,
  digestOf,
  type Download,
  type FileContent,
  shownUrl,
  SysinitError,
  without,
} from '../../../reconciler/index.js';
import { digestOfFile } from '../files/digest.js';
import { describeFsError, isAbsent } from '../files/errors.js';
import { type FileWrite, remove, TEMPORARY_SUFFIX } from '../files/file-write.js';
import { onDisk } from '../files/root.js';
import { makePrivateFolder, writeAll } from '../files/write.js';
import type { ScopeContext } from '../scope-context.js';
import { stateFolder } from './paths.js';

// A download that has had no byte for this long has been given up, or killed.
const LONGEST_PAUSE = 60_000;

/** A content to store. One that is only a digest is streamed from the file `source`. */
type Addition = FileContent & { source?: string };

/**
 * One project's contents, each in a file that is named by its SHA-256 digest. A digest could help to guess a secret, so
 * no other user may list the folder, and no error names a file in it.
 */
export class ContentStore {
  private readonly folder: string;
  private readonly incoming: string;
  private readonly intact = new Set<string>();

  constructor(private readonly context: ScopeContext) {
    this.folder = `${stateFolder(context)}/content`;
    this.incoming = `${stateFolder(context)}/incoming`;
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
  async receive(download: Download, write: (path: string) => Promise<void>): Promise<void> {
    if (this.hasReceived(download)) return;
    const { sha256: digest } = download;
    const path = onDisk(this.context.root, this.pathOf(digest));
    const marker = onDisk(this.context.root, this.pathOf(nameOf(download)));
    makePrivateFolder(this.folder, this.context.root);
    try {
      if (this.isAhead(download)) renameSync(this.aheadPath(download), path + TEMPORARY_SUFFIX);
      else await write(path + TEMPORARY_SUFFIX);
      if (!this.isIntact(digest)) renameSync(path + TEMPORARY_SUFFIX, path);
      writeFileSync(marker, '', { mode: 0o600 });
      this.intact.add(digest);
    } finally {
      remove(path + TEMPORARY_SUFFIX);
    }
  }

  /**
   * As `receive`, for a caller without the lock. An apply may collect the store meanwhile, so the download waits in a
   * folder of its own. Those that are no longer `wanted` go from there.
   */
  async receiveAhead(download: Download, wanted: Download[], write: (path: string) => Promise<void>): Promise<void> {
    makePrivateFolder(this.incoming, this.context.root);
    const folder = onDisk(this.context.root, this.incoming);
    for (const name of without(readdirSync(folder), wanted.map(nameOf))) {
      const { mtimeMs = 0 } = statSync(`${folder}/${name}`, { throwIfNoEntry: false }) ?? {};
      const isUnderWay = name.endsWith(TEMPORARY_SUFFIX) && Date.now() - mtimeMs < LONGEST_PAUSE;
      if (!isUnderWay) remove(`${folder}/${name}`);
    }
    const temporary = `${this.aheadPath(download)}.${randomUUID()}${TEMPORARY_SUFFIX}`;
    try {
      await write(temporary);
      renameSync(temporary, this.aheadPath(download));
    } finally {
      remove(temporary);
    }
  }

  /** Whether `receive` would need the network. */
  lacks(download: Download): boolean {
    return !this.hasReceived(download) && !existsSync(this.aheadPath(download));
  }

  /** Undefined if it is missing or damaged. */
  readonly read: ContentReader = (digest) => {
    const bytes = this.attempt((folder) => readFileSync(`${folder}/${digest}`));
    return bytes && digestOf(bytes) === digest ? bytes : undefined;
  };

  /** Whether all are there. Only a content that has been written to after the time `since` is read. */
  hasAll(digests: string[], since: number): boolean {
    const folder = onDisk(this.context.root, this.folder);
    return digests.every((digest) => {
      const stats = statSync(`${folder}/${digest}`, { throwIfNoEntry: false });
      return stats !== undefined && (stats.mtimeMs <= since || this.isIntact(digest));
    });
  }

  names(): string[] {
    return this.attempt((folder) => readdirSync(folder)) ?? [];
  }

  /** Removes all other contents, but for those that an original or an edit is a hard link to. */
  collect(needed: ReadonlySet<string>): void {
    this.intact.clear();
    for (const name of this.names().filter((other) => !needed.has(other.replace(/@.*/, ''))))
      this.attempt((folder) => lstatSync(`${folder}/${name}`).nlink > 1 || unlinkSync(`${folder}/${name}`));
  }

  private hasReceived(download: Download): boolean {
    return existsSync(onDisk(this.context.root, this.pathOf(nameOf(download)))) && this.isIntact(download.sha256);
  }

  private isAhead(download: Download): boolean {
    const path = this.aheadPath(download);
    if (existsSync(path) && digestOfFile(path) === download.sha256) return true;
    remove(path);
    return false;
  }

  private aheadPath(download: Download): string {
    return onDisk(this.context.root, `${this.incoming}/${nameOf(download)}`);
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

/** The digest of a download, and that of its origin. */
function nameOf({ sha256, url }: Download): string {
  return `${sha256}@${digestOf(shownUrl(url, []))}`;
}
