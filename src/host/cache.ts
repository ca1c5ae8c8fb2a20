import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto';
import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { readBuildFile } from './build-files.js';

const CIPHER = 'aes-256-gcm';
const [NONCE_BYTES, TAG_BYTES] = [12, 16];
// The folder is in memory.
const [MOST_BYTES, PAGE_BYTES] = [8 * 1024 * 1024, 4096];

export interface CacheEntry {
  /** Undefined if it is not there, or is damaged. */
  read(): Buffer | undefined;
  write(bytes: Buffer): void;
}

/**
 * The place for what this build works out from `inputs` alone. Undefined where there is no cache. It is encrypted with
 * a digest of the inputs, so it tells nothing to anyone who does not have them. No fault of the cache is an error.
 */
export function cacheEntry(inputs: string[]): CacheEntry | undefined {
  const build = readBuildFile('build-id');
  const folder = build && attempt(privateFolder);
  if (!folder) return undefined;
  const digest = createHash('sha512').update(build).update(process.version).update(JSON.stringify(inputs)).digest();
  const [key, path] = [digest.subarray(0, 32), `${folder}/${digest.toString('hex', 32)}`];
  return {
    read: () => attempt(() => decrypt(key, readFileSync(path))),
    write: (bytes) =>
      attempt(() => {
        if (bytes.length > MOST_BYTES) return;
        evict(folder, MOST_BYTES - bytes.length);
        writeFileSync(path, encrypt(key, bytes), { mode: 0o600 });
      }),
  };
}

/** Whoever could write here could change what is applied, so it goes by the user's id and not by the environment. */
function privateFolder(): string | undefined {
  const uid = process.geteuid?.();
  const folder = `${uid === 0 ? '/run' : `/run/user/${uid}`}/sysinit-cache`;
  if (!lstatSync(folder, { throwIfNoEntry: false })) mkdirSync(folder, 0o700);
  const stats = lstatSync(folder);
  return stats.isDirectory() && stats.uid === uid && (stats.mode & 0o077) === 0 ? folder : undefined;
}

/** Removes the oldest entries, until the rest fit into `room`. */
function evict(folder: string, room: number): void {
  const entries = readdirSync(folder).map((name) => ({ name, stats: lstatSync(`${folder}/${name}`) }));
  for (const { name, stats } of entries.sort((one, other) => other.stats.mtimeMs - one.stats.mtimeMs)) {
    room -= Math.max(stats.size, PAGE_BYTES);
    if (room < 0) rmSync(`${folder}/${name}`, { force: true, recursive: true });
  }
}

function encrypt(key: Buffer, bytes: Buffer): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, key, nonce);
  return Buffer.concat([nonce, cipher.update(bytes), cipher.final(), cipher.getAuthTag()]);
}

function decrypt(key: Buffer, stored: Buffer): Buffer {
  const decipher = createDecipheriv(CIPHER, key, stored.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
  decipher.setAuthTag(stored.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(stored.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
