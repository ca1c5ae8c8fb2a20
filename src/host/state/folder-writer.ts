import { lstatSync, mkdirSync, renameSync } from 'node:fs';
import {
  archiveId,
  asidePath,
  type FolderEntry,
  type KeptBackup,
  SysinitError,
  without,
} from '../../../reconciler/index.js';
import { moveInto, removeMembers, restoreAccess } from '../archive/folder.js';
import { linkBackup, moveToBackup } from '../files/backups.js';
import { blame, faultOf, type FileWrite, locate, type LocatedWrite, remove } from '../files/file-write.js';
import { Folders } from '../files/folders.js';
import { inodeAt } from '../files/read.js';
import { setAccess } from '../files/tree.js';
import { ignoreFailure, writeAll } from '../files/write.js';
import { findOpenPaths } from '../open-paths.js';
import { type ArchiveRecord, type ArchiveRecords, recordFor, remnantFor } from './archive-records.js';
import { stagedPath, type Staging } from './staging.js';

export type PathWrite = FileWrite & { movesAside?: boolean };

/** The writes that make, change or replace a folder. None of them deletes anything: a folder that makes way is moved aside. */
export class FolderWriter {
  private readonly records: ArchiveRecords;

  constructor(
    private readonly staging: Staging,
    private readonly root?: string,
  ) {
    this.records = staging.records;
  }

  /** Folders come first, so that no file is ever in one that is more open than it is to be. */
  async write(writes: PathWrite[]): Promise<void> {
    const ofFolders = writes.filter(({ entry }) => entry?.kind === 'folder');
    const others = writes.filter(({ entry }) => entry?.kind !== 'folder');
    const inPlace: PathWrite[] = [];
    for (const write of ofFolders.toSorted((first, second) => first.path.length - second.path.length))
      await this.withLocated(write, async (folders, located) => {
        if (!(await this.place(folders, located))) inPlace.push(write);
      });
    const remnants = new Set<PathWrite>();
    for (const write of this.records.isEmpty() ? [] : others)
      await this.withLocated({ ...write, entry: null }, (_folders, located) => {
        const record = this.recordAt(located, located.final);
        if (record) this.moveAside(located, record);
        else if (!write.entry && this.remnantAt(located)) remnants.add(write);
      });
    await writeAll(without(others, [...remnants]), this.root);
    // An archive's members have been repaired by now.
    for (const write of inPlace)
      await this.withLocated(write, (_folders, located) => this.giveAccess(located, located.final));
  }

  /**
   * Removes what is staged for the paths, and what we unpacked and have moved aside. What others had put there goes
   * back to its path if that is free. Returns the folders that stay aside.
   */
  sweep(paths: string[], units: string[]): KeptBackup[] {
    const folders = new Folders(this.root);
    const recordsOf = this.records.finder();
    const kept: KeptBackup[] = [];
    for (const path of paths) {
      ignoreFailure(() => {
        for (const write of locate(folders, { path, entry: null })) {
          if (recordsOf(write.realPath).length === 0 && !exists(stagedPath(write))) continue;
          this.staging.discard(write);
          const current = this.recordAt(write, write.final) ?? this.remnantAt(write);
          for (const record of this.records.finder()(write.realPath)) {
            if (record.inode !== current?.inode) kept.push(...this.clearAway(write, record, units));
            else if (current.status !== 'pruned') this.records.update(record, { status: 'placed' });
          }
        }
      });
    }
    folders.close();
    return kept;
  }

  private clearAway(write: LocatedWrite, record: ArchiveRecord, units: string[]): KeptBackup[] {
    const { path, final, realPath } = write;
    const aside = asidePath(final, record.inode);
    // A unit that is not restarted goes on working in the folder that a new archive has replaced.
    const isReplaced = this.root === undefined && exists(aside) && this.recordAt(write, final) !== undefined;
    const [[user] = []] = isReplaced ? findOpenPaths([asidePath(realPath, record.inode)], units).values() : [];
    if (user !== undefined) return [{ path, copy: asidePath(path, record.inode), user }];
    if (exists(aside) && record.status !== 'pruned') removeMembers(aside, this.records.read(record));
    else if (exists(aside) && this.recordAt(write, final)) moveInto(aside, final);
    if (exists(aside) && !exists(final)) {
      this.records.markPruned(record, realPath);
      renameSync(aside, final);
      return [];
    }
    this.records.remove(record);
    return exists(aside) ? [{ path, copy: asidePath(path, record.inode) }] : [];
  }

  /** Returns false if the folder that is there stays, and needs only its mode and owner. */
  private async place(folders: Folders, write: LocatedWrite & PathWrite): Promise<boolean> {
    const [entry, present] = [write.entry as FolderEntry, lstatSync(write.final, { throwIfNoEntry: false })];
    const [record, aside] = [this.recordAt(write, write.final), this.findAside(write, entry)];
    if (!aside && present?.isDirectory() && idOf(record) === archiveId(entry)) {
      if (!record) setAccess(write.final, entry);
      return !record;
    }
    const source = aside ?? (await this.prepare(write, entry));
    if (!aside) this.giveAccess(write, source);
    const remnant = this.remnantAt(write);
    // A rename replaces an empty folder, and fails for any other.
    if (present?.isDirectory() && (record || aside || remnant || write.movesAside)) this.moveAside(write, record);
    else if (present && !present.isDirectory()) {
      if (linkBackup(folders, write)) remove(write.final);
      else moveToBackup(write);
    }
    renameSync(source, write.final);
    const placed = entry.archive && this.recordAt(write, write.final);
    if (placed) this.records.update(placed, { status: 'placed' });
    if (placed && remnant) moveInto(asidePath(write.final, remnant.inode), write.final);
    return true;
  }

  /** The very folder that a rollback wants. */
  private findAside(write: LocatedWrite, entry: FolderEntry): string | undefined {
    const aside = entry.inode === undefined ? undefined : asidePath(write.final, entry.inode);
    if (aside === undefined || !exists(aside)) return undefined;
    const record = this.records
      .finder()(write.realPath)
      .find(({ inode }) => inode === entry.inode);
    return idOf(record) === archiveId(entry) ? aside : undefined;
  }

  /** Makes the new folder under a hidden name, unless that has been done. */
  private async prepare(write: LocatedWrite, entry: FolderEntry): Promise<string> {
    if (!entry.archive) {
      remove(write.temporary);
      mkdirSync(write.temporary, 0o700);
      return write.temporary;
    }
    if (idOf(this.staging.recordOfStaged(write)) !== archiveId(entry))
      await this.staging.stage(write, entry.archive, true);
    return stagedPath(write);
  }

  /** The members come first, so that a new owner cannot enter before all is theirs. */
  private giveAccess(write: LocatedWrite, at: string): void {
    const entry = write.entry as FolderEntry;
    const record = entry.archive && this.recordAt(write, at);
    if (record && restoreAccess(at, this.records.read(record, inodeAt(at)), entry))
      this.records.markChecked(this.records.update(record, { inode: inodeAt(at) }));
    setAccess(at, entry);
  }

  private moveAside(write: LocatedWrite, record: ArchiveRecord | undefined): void {
    const inode = inodeAt(write.final);
    if (record) this.records.update(record, { inode, status: 'away' });
    renameSync(write.final, asidePath(write.final, inode));
  }

  private recordAt({ realPath }: LocatedWrite, at: string): ArchiveRecord | undefined {
    if (!lstatSync(at, { throwIfNoEntry: false })?.isDirectory()) return undefined;
    return recordFor(this.records.finder()(realPath), () => inodeAt(at));
  }

  private remnantAt({ realPath, final }: LocatedWrite): ArchiveRecord | undefined {
    if (!lstatSync(final, { throwIfNoEntry: false })?.isDirectory()) return undefined;
    return remnantFor(this.records.finder()(realPath), () => inodeAt(final));
  }

  private async withLocated(
    write: PathWrite,
    work: (folders: Folders, located: LocatedWrite) => Promise<void> | void,
  ): Promise<void> {
    const folders = new Folders(this.root);
    try {
      for (const located of blame(write, () => locate(folders, write))) await work(folders, located);
      if (write.entry) await folders.flush();
    } catch (error) {
      throw error instanceof SysinitError ? error : faultOf(write, error);
    } finally {
      folders.close();
    }
  }
}

function idOf(record: ArchiveRecord | undefined): string | undefined {
  return archiveId({ kind: 'folder', archive: record?.archive });
}

function exists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}
