import { createHash } from 'node:crypto';
import {
  chmodSync,
  closeSync,
  fchmodSync,
  futimesSync,
  linkSync,
  mkdirSync,
  openSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { posix } from 'node:path';
import { SysinitError } from '../../../reconciler/index.js';
import { describeFsError, hintForDisk } from '../files/errors.js';
import { MOST_LINKS } from '../files/root.js';
import { LARGEST_RELEASE } from '../limits.js';
import type { Member, Members } from './members.js';
import { type RawMember, readMembers } from './read.js';

// No setuid, and no writing by group or others, whatever the machine that built the archive allowed.
const KEPT_BITS = 0o755;

/** Unpacks into an empty folder that nobody else can enter. Each member is checked before anything is made for it. */
export async function unpackInto(
  folder: string,
  archive: string,
  strip: number,
  signal?: AbortSignal,
): Promise<Members> {
  const members: Members = new Map();
  let [bytes, count] = [0, 0];
  try {
    for await (const raw of readMembers(archive)) {
      signal?.throwIfAborted();
      if ((bytes += raw.size) > LARGEST_RELEASE.bytes)
        throw new SysinitError(`it unpacks to more than the limit of ${LARGEST_RELEASE.shownBytes}`);
      if (Math.max(++count, members.size) > LARGEST_RELEASE.members)
        throw new SysinitError(`it has more than the limit of ${LARGEST_RELEASE.members} members`);
      const name = nameBelow(raw.name, strip, raw);
      if (name !== '') await addMember(folder, members, { ...raw, name }, strip);
    }
  } catch (error) {
    if (error instanceof SysinitError) throw error;
    // An error of the file system names its call. Any other is that of a decoder.
    const isOfDisk = (error as NodeJS.ErrnoException).syscall !== undefined;
    const message = isOfDisk ? describeFsError(error) : `it is damaged (${describeFsError(error)})`;
    throw new SysinitError(message, { hint: hintForDisk(error), cause: error });
  }
  if (members.size === 0)
    throw new SysinitError(strip > 0 ? `nothing is left of it with "strip: ${strip}"` : 'it is empty', {
      hint: strip > 0 ? 'lower strip' : undefined,
    });
  // A link may lead out by way of another one that comes later in the archive.
  for (const [name, member] of members)
    if (member.kind === 'link' && leadsOut(members, name))
      throw refusal(name, `is a link to ${member.target}, which leads out of the folder`);
  return members;
}

function nameBelow(name: string, strip: number, raw: RawMember): string {
  const parts = name.split('/').filter(Boolean);
  if (name.startsWith('/') || parts.includes('..'))
    throw refusal(
      raw.name,
      name === raw.name ? 'would lie outside the folder' : `is a hard link to ${name}, outside the folder`,
    );
  // As for tar, a leading `./` counts as one.
  return parts
    .slice(strip)
    .filter((part) => part !== '.')
    .join('/');
}

async function addMember(folder: string, members: Members, raw: RawMember, strip: number): Promise<void> {
  const { name, kind, target } = raw;
  const [path, earlier] = [`${folder}/${name}`, members.get(name)];
  if (kind === 'special') throw refusal(name, 'is a device, a pipe or a sparse file');
  if (earlier && (earlier.kind === 'folder') !== (kind === 'folder'))
    throw refusal(name, 'is both a folder and a file');
  if (kind === 'folder') return makeFolder(folder, members, name, ((raw.mode || KEPT_BITS) & KEPT_BITS) | 0o700);
  makeParent(folder, members, name);
  const source = kind === 'hard-link' ? nameBelow(target, strip, raw) : undefined;
  if (source === name && earlier) return;
  if (earlier) unlinkSync(path);
  if (source !== undefined) {
    const member = members.get(source);
    if (member?.kind !== 'file') throw refusal(name, `is a hard link to ${target}, which is no file of the archive`);
    linkSync(`${folder}/${source}`, path);
    members.set(name, member);
  } else if (kind === 'link') {
    symlinkSync(target, path);
    members.set(name, { kind, target });
  } else members.set(name, await writeFile(path, raw));
}

function makeParent(folder: string, members: Members, name: string): void {
  const parent = posix.dirname(name);
  const kind = parent === '.' ? 'folder' : members.get(parent)?.kind;
  if (kind === undefined) makeFolder(folder, members, parent, KEPT_BITS);
  else if (kind !== 'folder') throw refusal(name, `would be written through the ${kind} ${parent}`);
}

function makeFolder(folder: string, members: Members, name: string, mode: number): void {
  makeParent(folder, members, name);
  if (!members.has(name)) mkdirSync(`${folder}/${name}`);
  chmodSync(`${folder}/${name}`, mode);
  members.set(name, { kind: 'folder', mode });
}

async function writeFile(path: string, raw: RawMember): Promise<Member> {
  const [mode, modifiedAt] = [
    ((raw.mode || 0o644) & KEPT_BITS) | 0o400,
    Math.max(0, Math.floor(raw.modifiedAt.getTime() / 1000)) || 0,
  ];
  const [descriptor, hash] = [openSync(path, 'wx', 0o600), createHash('sha256')];
  try {
    for await (const chunk of await raw.bytes()) {
      hash.update(chunk);
      writeFileSync(descriptor, chunk);
    }
    fchmodSync(descriptor, mode);
    futimesSync(descriptor, modifiedAt, modifiedAt);
  } finally {
    closeSync(descriptor);
  }
  return { kind: 'file', mode, size: raw.size, modifiedAt, digest: hash.digest('hex') };
}

function leadsOut(members: Members, name: string): boolean {
  const [pending, reached] = [name.split('/'), [] as string[]];
  for (let links = 0, part; links <= MOST_LINKS && (part = pending.shift()) !== undefined;) {
    if (part === '..' && reached.pop() === undefined) return true;
    if (['', '.', '..'].includes(part)) continue;
    const member = members.get([...reached, part].join('/'));
    if (member?.kind !== 'link') reached.push(part);
    else if (member.target.startsWith('/')) return true;
    else {
      links += 1;
      pending.unshift(...member.target.split('/'));
    }
  }
  return false;
}

function refusal(name: string, fault: string): SysinitError {
  return new SysinitError(`its member ${name} ${fault}`, { hint: 'build the archive without it' });
}
