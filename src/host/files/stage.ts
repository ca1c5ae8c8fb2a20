import {
  closeSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsync,
  lchownSync,
  openSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { promisify } from 'node:util';
import { bytesOf, type FileEntry, type LinkEntry, SysinitError } from '../../../reconciler/index.js';
import { copyAttributes } from './attributes.js';
import { digestOfStream } from './digest.js';
import { blame, faultOf, type LocatedWrite, remove } from './file-write.js';
import type { Folders } from './folders.js';

const flush = promisify(fsync);

interface OpenFile {
  write: LocatedWrite;
  mode: number;
  descriptor: number;
  /** The file whose attributes it gets, and a nameless one that they pass through, where that is needed. */
  donor?: number;
  scratch?: number;
}

/** Makes each new file or link under its temporary name, complete and on disk. */
export async function stage(folders: Folders, writes: LocatedWrite[]): Promise<void> {
  const opened: number[] = [];
  try {
    const files = writes.flatMap((write) => blame(write, () => create(folders, write, opened)));
    await transfer(files, ({ donor, scratch }) => [donor, scratch]);
    for (const { scratch, mode } of files) if (scratch !== undefined) fchmodSync(scratch, mode | 0o600);
    await transfer(files, ({ donor, scratch, descriptor }) => [scratch ?? donor, descriptor]);
    for (const { write, descriptor, mode } of files) blame(write, () => fchmodSync(descriptor, mode));
    const flushed = await Promise.allSettled(
      files.map(({ write, descriptor }) =>
        flush(descriptor).catch((error: unknown) => Promise.reject(faultOf(write, error))),
      ),
    );
    for (const result of flushed) if (result.status === 'rejected') throw result.reason;
  } finally {
    for (const descriptor of opened) closeSync(descriptor);
  }
}

function create(folders: Folders, write: LocatedWrite, opened: number[]): OpenFile[] {
  const { entry, temporary, attributes, source = '' } = write;
  remove(temporary);
  if (!entry) return [];
  if (entry.kind === 'link') return createLink(temporary, entry);
  if (entry.kind !== 'file') throw new SysinitError('only files and links can be written');
  const track = <Descriptor extends number | undefined>(descriptor: Descriptor): Descriptor => {
    if (descriptor !== undefined) opened.push(descriptor);
    return descriptor;
  };
  // Nobody else can open it until it has its owner and its mode.
  const make = (): number => track(openSync(temporary, 'wx', 0o600));
  const donor = track(attributes && folders.openFile(attributes.from));
  // An ACL comes with its file's mode, which must not open the new file to more users even for a moment.
  const scratch = donor === undefined || hasSameAccess(donor, entry) ? undefined : make();
  if (scratch !== undefined) unlinkSync(temporary);

  const descriptor = make();
  if (entry.digest) copyBytes(track(folders.openFile(source)), descriptor, entry.digest);
  else writeFileSync(descriptor, bytesOf(entry));
  if (entry.uid !== undefined || entry.gid !== undefined) fchownSync(descriptor, entry.uid ?? -1, entry.gid ?? -1);
  return [{ write, mode: entry.mode, descriptor, donor, scratch }];
}

function createLink(path: string, { target, uid = -1, gid = -1 }: LinkEntry): [] {
  symlinkSync(target, path);
  if (process.geteuid?.() === 0) lchownSync(path, uid, gid);
  return [];
}

function hasSameAccess(descriptor: number, entry: FileEntry): boolean {
  const { mode, uid, gid } = fstatSync(descriptor);
  const wanted = { uid: entry.uid ?? process.geteuid?.(), gid: entry.gid ?? process.getegid?.() };
  return (mode & 0o7777) === entry.mode && uid === wanted.uid && gid === wanted.gid;
}

function copyBytes(from: number | undefined, to: number, digest: string): void {
  if (from === undefined || digestOfStream(from, (chunk) => writeFileSync(to, chunk)) !== digest)
    throw new SysinitError('the file that it is copied from has changed or gone');
}

async function transfer(
  files: OpenFile[],
  endsOf: (file: OpenFile) => [from: number | undefined, to: number | undefined],
): Promise<void> {
  const transfers = files.flatMap((file) => {
    const [[from, to], { write }] = [endsOf(file), file];
    if (from === undefined || to === undefined || !write.attributes) return [];
    return { write, from, to, purpose: write.attributes.purpose };
  });
  const fault = await copyAttributes(transfers);
  if (fault) throw faultOf(fault.transfer.write, `its attributes could not be copied (${fault.reason})`);
}
