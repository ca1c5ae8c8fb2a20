import { isUtf8 } from 'node:buffer';
import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { createGunzip } from 'node:zlib';
import { execa } from 'execa';
import { extract } from 'tar-stream';
import yauzl from 'yauzl';
import { SEARCH_PATH, SysinitError } from '../../../reconciler/index.js';

/** A member as the archive has it. Nothing in it has been checked. */
export interface RawMember {
  name: string;
  kind: 'file' | 'folder' | 'link' | 'hard-link' | 'special';
  /** 0 where the archive has none. */
  mode: number;
  size: number;
  modifiedAt: Date;
  target: string;
  /** It has to be read to its end before the next member is asked for. */
  bytes: () => Promise<AsyncIterable<Buffer>>;
}

const MAGIC = { zip: '504b', gzip: '1f8b', xz: 'fd377a585a00', zstd: '28b52ffd' };
const TAR_MAGIC = { offset: 257, text: 'ustar' };
const TAR_KINDS: Record<string, RawMember['kind'] | undefined> = {
  file: 'file',
  'contiguous-file': 'file',
  directory: 'folder',
  symlink: 'link',
  link: 'hard-link',
};
const [FILE_TYPE, REGULAR, FOLDER, LINK] = [0o170000, 0o100000, 0o040000, 0o120000];
const LONGEST_TARGET = 4096;
const UTF8_FLAG = 0x800;

/** The first bytes decide the format, since a URL need not end in a file's name. */
export function readMembers(path: string): AsyncGenerator<RawMember> {
  const [descriptor, head] = [openSync(path, 'r'), Buffer.alloc(512)];
  readSync(descriptor, head);
  closeSync(descriptor);
  const has = (format: keyof typeof MAGIC): boolean => head.toString('hex').startsWith(MAGIC[format]);
  if (head.toString('latin1', TAR_MAGIC.offset).startsWith(TAR_MAGIC.text)) return readTar(createReadStream(path));
  if (has('zip')) return readZip(path);
  if (has('gzip')) return readGzip(path);
  if (has('xz') || has('zstd')) return readThrough(has('xz') ? 'xz' : 'zstd', path);
  throw new SysinitError('it is no tar, tar.gz, tar.xz, tar.zst or zip archive', {
    hint: 'leave unpack out, or check what it is',
  });
}

async function* readTar(input: Readable): AsyncGenerator<RawMember> {
  const tar = extract();
  input.on('error', (error) => tar.destroy(error)).pipe(tar as unknown as NodeJS.WritableStream);
  try {
    for await (const entry of tar) {
      const { name, type, mode, size, mtime, linkname, pax } = entry.header;
      // tar-stream would take the map of a sparse file for its content.
      const isSparse = Object.keys(pax ?? {}).some((key) => key.startsWith('GNU.sparse'));
      const kind = (isSparse ? undefined : TAR_KINDS[type]) ?? 'special';
      const bytes = (): Promise<AsyncIterable<Buffer>> => Promise.resolve(entry as AsyncIterable<Buffer>);
      yield { name, kind, mode, size, modifiedAt: mtime, target: linkname ?? '', bytes };
      entry.resume();
    }
  } finally {
    input.destroy();
  }
}

async function* readGzip(path: string): AsyncGenerator<RawMember> {
  const [file, gunzip] = [createReadStream(path), createGunzip({ chunkSize: 256 * 1024 })];
  try {
    yield* readTar(file.on('error', (error) => gunzip.destroy(error)).pipe(gunzip));
  } finally {
    file.destroy();
  }
}

async function* readThrough(program: 'xz' | 'zstd', path: string): AsyncGenerator<RawMember> {
  const descriptor = openSync(path, 'r');
  const child = execa(program, ['--decompress', '--stdout'], {
    stdio: [descriptor, 'pipe', 'pipe'] as unknown as ['ignore', 'pipe', 'pipe'],
    env: { PATH: `${SEARCH_PATH}:${process.env.PATH}` },
    buffer: { stdout: false },
    reject: false,
  });
  closeSync(descriptor);
  try {
    yield* readTar(child.stdout);
    const { failed, code, stderr } = await child;
    if (code === 'ENOENT') throw new SysinitError(`${program} is not installed`, { hint: 'install it on the host' });
    if (failed) throw new SysinitError(`it is damaged (${stderr})`);
  } finally {
    child.kill();
  }
}

async function* readZip(path: string): AsyncGenerator<RawMember> {
  // Names are decoded here, since yauzl would take the UTF-8 that Linux's zip writes for the code page of DOS.
  const zip = await yauzl.openPromise(path, { lazyEntries: true, autoClose: false, decodeStrings: false });
  try {
    for await (const entry of zip.eachEntry()) {
      const { fileNameRaw, generalPurposeBitFlag: flags, extraFields, uncompressedSize: size } = entry;
      const name = yauzl.getFileNameLowLevel(
        isUtf8(fileNameRaw) ? flags | UTF8_FLAG : flags,
        fileNameRaw,
        extraFields,
        false,
      );
      const mode = entry.externalFileAttributes >>> 16;
      const type = name.endsWith('/') ? FOLDER : mode & FILE_TYPE || REGULAR;
      const kind =
        type === FOLDER
          ? 'folder'
          : type === REGULAR
            ? 'file'
            : type === LINK && size <= LONGEST_TARGET
              ? 'link'
              : 'special';
      const bytes = (): Promise<Readable> => zip.openReadStreamPromise(entry);
      const target = kind === 'link' ? await text(await bytes()) : '';
      yield { name, kind, mode: mode & 0o7777, size, modifiedAt: entry.getLastModDate(), target, bytes };
    }
  } finally {
    zip.close();
  }
}
