import {
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  unlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { posix } from 'node:path';
import { type Archive, digestOf, SysinitError } from '../../../reconciler/index.js';
import type { Listing } from '../archive/folder.js';
import type { Member, Members } from '../archive/members.js';
import { TEMPORARY_SUFFIX } from '../files/file-write.js';
import { onDisk } from '../files/root.js';
import { writeAll } from '../files/write.js';
import type { ScopeContext } from '../scope-context.js';
import { stateFolder } from './paths.js';
import { refuseNewerFormat } from './versioned-file.js';

const FORMAT = 1;
const NAME = /^(\w{32})\.(\d+)\.(\w{64})\.(\d+)\.(placed|away|pruned)$/;

/**
 * A folder that we unpacked. It is `away` while it is staged, or has been moved aside, and `pruned` once it holds only
 * what others put there.
 */
export interface ArchiveRecord {
  /** A digest of the real path that it is for. */
  key: string;
  inode: string;
  archive: Archive;
  status: 'placed' | 'away' | 'pruned';
}

/** One file for each unpacked folder, with its members. The name says all else, so that finding one reads none. */
export class ArchiveRecords {
  private readonly folder: string;

  constructor(private readonly context: ScopeContext) {
    this.folder = `${stateFolder(context)}/archives`;
  }

  /** Returns a function that finds the records of a real path, as they are now. */
  finder(): (realPath: string) => ArchiveRecord[] {
    const all = this.all();
    return (realPath) => (all.length === 0 ? [] : all.filter(({ key }) => key === keyOf(realPath)));
  }

  isEmpty(): boolean {
    return this.names().length === 0;
  }

  async add(
    realPath: string,
    folder: Pick<ArchiveRecord, 'inode' | 'archive'>,
    members: Members,
    isPrivate: boolean,
  ): Promise<ArchiveRecord> {
    const record: ArchiveRecord = { key: keyOf(realPath), ...folder, status: 'away' };
    const content = JSON.stringify({ version: FORMAT, members: [...members] });
    const entry = { kind: 'file', content, mode: isPrivate ? 0o600 : 0o644 } as const;
    await writeAll([{ path: `${this.folder}/${nameOf(record)}`, entry, shownAs: this.folder }], this.context.root);
    return record;
  }

  /**
   * Notes that none of its members is left. The record has the path instead, so that it can go when the folder does.
   */
  markPruned(record: ArchiveRecord, realPath: string): void {
    const pruned = this.update(record, { status: 'pruned' });
    const temporary = this.pathOf(pruned) + TEMPORARY_SUFFIX;
    writeFileSync(temporary, JSON.stringify({ version: FORMAT, members: [], path: realPath }), { mode: 0o600 });
    renameSync(temporary, this.pathOf(pruned));
  }

  /** `inode` is that of the folder at hand. In a copy of the host it is another, and the times of inodes say nothing. */
  read(record: ArchiveRecord, inode = record.inode): Listing {
    const [file, text] = [`${this.folder}/${nameOf(record)}`, readFileSync(this.pathOf(record), 'utf8')];
    let stored: { members?: [string, Member][] } | undefined;
    try {
      stored = JSON.parse(text) as typeof stored;
    } catch {
      // It is reported below.
    }
    refuseNewerFormat(file, stored, FORMAT);
    if (!Array.isArray(stored?.members))
      throw new SysinitError(`${file} is damaged`, { hint: 'remove it, and apply with --adopt' });
    const checkedAt = inode === record.inode ? statSync(this.pathOf(record)).mtimeMs : Infinity;
    return { members: new Map(stored.members), checkedAt };
  }

  /** Notes that all members are intact now. */
  markChecked(record: ArchiveRecord): void {
    const now = new Date(Date.now() + 1);
    utimesSync(this.pathOf(record), now, now);
  }

  update(record: ArchiveRecord, changes: Partial<ArchiveRecord>): ArchiveRecord {
    const changed = { ...record, ...changes };
    if (nameOf(changed) !== nameOf(record)) renameSync(this.pathOf(record), this.pathOf(changed));
    return changed;
  }

  remove(record: ArchiveRecord): void {
    unlinkSync(this.pathOf(record));
  }

  /**
   * Forgets the folders at all other paths, and removes what a killed apply was writing. What a prune has left is
   * remembered for as long as it is there. A folder that stayed whole is remembered while its archive is `stored`.
   */
  collect(realPaths: string[], stored: ReadonlySet<string>): void {
    const keys = new Set(realPaths.map(keyOf));
    const isNeeded = (record: ArchiveRecord): boolean =>
      record.status === 'pruned'
        ? this.isRemnantThere(record)
        : record.status === 'placed' && stored.has(record.archive.sha256);
    for (const record of this.all()) if (!keys.has(record.key) && !isNeeded(record)) this.remove(record);
    for (const name of this.names().filter((other) => other.endsWith(TEMPORARY_SUFFIX)))
      unlinkSync(`${onDisk(this.context.root, this.folder)}/${name}`);
  }

  private isRemnantThere(record: ArchiveRecord): boolean {
    const { path } = JSON.parse(readFileSync(this.pathOf(record), 'utf8')) as { path?: string };
    return path === undefined || existsSync(onDisk(this.context.root, path));
  }

  private names(): string[] {
    const folder = onDisk(this.context.root, this.folder);
    return existsSync(folder) ? readdirSync(folder) : [];
  }

  private all(): ArchiveRecord[] {
    return this.names().flatMap((name) => {
      const [, key, inode = '', sha256 = '', strip, status] = NAME.exec(name) ?? [];
      return key
        ? { key, inode, archive: { sha256, strip: Number(strip) }, status: status as ArchiveRecord['status'] }
        : [];
    });
  }

  private pathOf(record: ArchiveRecord): string {
    return posix.join(onDisk(this.context.root, this.folder), nameOf(record));
  }
}

/** The record of the folder with this inode. A folder that was copied, as in an image, has that of the one it came from. */
export function recordFor(records: ArchiveRecord[], inode: () => string): ArchiveRecord | undefined {
  if (records.length === 0) return undefined;
  const own = inode();
  const unpacked = records.filter(({ status }) => status !== 'pruned');
  return unpacked.find((record) => record.inode === own) ?? unpacked.find(({ status }) => status === 'placed');
}

/** The record of the folder with this inode, if a prune has left that folder. */
export function remnantFor(records: ArchiveRecord[], inode: () => string): ArchiveRecord | undefined {
  return records.find((record) => record.status === 'pruned' && record.inode === inode());
}

function keyOf(realPath: string): string {
  return digestOf(realPath).slice(0, 32);
}

function nameOf({ key, inode, archive, status }: ArchiveRecord): string {
  return [key, inode, archive.sha256, archive.strip, status].join('.');
}
