import { closeSync, constants, fstatSync, lstatSync, mkdirSync } from 'node:fs';
import { posix } from 'node:path';
import { type Archive, SysinitError, type UnpackCall } from '../../../reconciler/index.js';
import { removeMembers } from '../archive/folder.js';
import type { Members } from '../archive/members.js';
import { hiddenName } from '../files/backups.js';
import { blame, locate, type LocatedWrite } from '../files/file-write.js';
import { Folders } from '../files/folders.js';
import { inodeAt } from '../files/read.js';
import { onDisk } from '../files/root.js';
import { handleOf, openWithoutFollowing } from '../files/tree.js';
import { runProgram } from '../process/program.js';
import type { ScopeContext } from '../scope-context.js';
import { type ArchiveRecord, ArchiveRecords } from './archive-records.js';
import type { ContentStore } from './content-store.js';

/** Unpacks archives beside their paths, so that one rename can put each in place. */
export class Staging {
  readonly records: ArchiveRecords;

  constructor(
    private readonly context: ScopeContext,
    private readonly contents: ContentStore,
  ) {
    this.records = new ArchiveRecords(context);
  }

  async unpack(
    { path, archive, content, members: wanted, isPrivate }: UnpackCall,
    signal?: AbortSignal,
  ): Promise<void> {
    if (content !== undefined) await this.contents.add([[archive.sha256, { content, base64: true }]]);
    const folders = new Folders(this.context.root);
    try {
      const write = { path, entry: { kind: 'folder' } as const };
      for (const located of blame(write, () => locate(folders, write))) {
        const { members } = await this.stage(located, archive, isPrivate, signal);
        if (!wanted) continue;
        const staged = posix.join(posix.dirname(located.realPath), posix.basename(stagedPath(located)));
        await this.contents.add(
          wanted.flatMap((member) => {
            const name = member.slice(path.length + 1);
            const found = members.get(name);
            return found?.kind === 'file'
              ? [[found.digest, { content: '', digest: found.digest, source: `${staged}/${name}` }]]
              : [];
          }),
        );
        this.discard(located);
      }
    } finally {
      folders.close();
    }
  }

  /** A staged folder gets its record only when it is whole, and on disk. */
  async stage(
    write: LocatedWrite,
    archive: Archive,
    isPrivate: boolean,
    signal?: AbortSignal,
  ): Promise<{ record: ArchiveRecord; members: Members }> {
    const { unpackInto } = await import('../archive/unpack.js');
    const staged = stagedPath(write);
    const descriptor = blame(write, () => {
      this.discard(write);
      mkdirSync(staged, 0o700);
      return openWithoutFollowing(staged, constants.O_DIRECTORY);
    });
    try {
      const { uid } = fstatSync(descriptor);
      if (uid !== process.geteuid?.())
        throw new SysinitError(`the user ${uid} has replaced the folder that it was to be staged in`);
      const source = onDisk(this.context.root, this.contents.pathOf(archive.sha256));
      const members = await unpackInto(handleOf(descriptor, staged), source, archive.strip, signal);
      await flushFileSystem(descriptor);
      const isClosed = [...members.values()].some((member) => member.kind !== 'link' && !(member.mode & 0o004));
      const record = await this.records.add(
        write.realPath,
        { inode: inodeAt(staged), archive },
        members,
        isPrivate || isClosed,
      );
      return { record, members };
    } finally {
      closeSync(descriptor);
    }
  }

  recordOfStaged(write: LocatedWrite): ArchiveRecord | undefined {
    const inode = lstatSync(stagedPath(write), { throwIfNoEntry: false }) && inodeAt(stagedPath(write));
    return inode === undefined
      ? undefined
      : this.records
          .finder()(write.realPath)
          .find((record) => record.inode === inode);
  }

  discard(write: LocatedWrite): void {
    const record = this.recordOfStaged(write);
    if (record) this.records.remove(record);
    if (lstatSync(stagedPath(write), { throwIfNoEntry: false })) removeMembers(stagedPath(write));
  }
}

export function stagedPath(write: LocatedWrite): string {
  return hiddenName(write, 'new');
}

/** One call for the whole file system is far quicker than one for each of many small files. Node has none for it. */
async function flushFileSystem(descriptor: number): Promise<void> {
  const { ok, stderr } = await runProgram(['sync', '-f', '/proc/self/fd/3'], { descriptors: [descriptor] });
  if (!ok) throw new SysinitError(`it could not be written to disk (${stderr})`);
}
