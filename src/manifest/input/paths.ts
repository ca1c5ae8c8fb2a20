import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { inMebibytes, LIMITS } from '../limits.js';

/** Whether a path is the folder or lies in it. git's own folder, which may hold a token, counts as outside. */
export function isInside(path: string, folder: string): boolean {
  const below = pathBelow(path, folder);
  return path === folder || (below !== undefined && !below.toLowerCase().split(sep).includes('.git'));
}

export function showPath(path: string, cwd: string): string {
  // A service runs in /, where a path without its first slash would only mislead.
  if (cwd === sep) return path;
  return path === cwd ? '.' : (pathBelow(path, cwd) ?? path);
}

/** The work trees that some paths are in, with undefined for a path that is in none. */
export function workTreesOf(paths: string[]): (string | undefined)[] {
  const isRoot = (path: string): boolean => existsSync(`${path}/.git`);
  const folders = new Set(paths.map((path) => (isRoot(path) ? path : dirname(path))));
  return [...new Set([...folders].map(workTreeOf))];
}

export function workTreeOf(folder: string): string | undefined {
  if (existsSync(join(folder, '.git'))) return folder;
  return dirname(folder) === folder ? undefined : workTreeOf(dirname(folder));
}

/** Throws for a device or a pipe, which could block for ever, and for a file over the limit. */
export function readRegularFile(path: string): Buffer {
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  checkSize(stats.size);
  return readFileSync(path);
}

export async function readStream(stream: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    checkSize((size += chunk.length));
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function checkSize(bytes: number): void {
  if (bytes > LIMITS.fileBytes)
    throw new RangeError(`it is over the limit of ${inMebibytes(LIMITS.fileBytes)} for a file`);
}

function pathBelow(path: string, folder: string): string | undefined {
  const prefix = folder.endsWith(sep) ? folder : folder + sep;
  return path.startsWith(prefix) ? path.slice(prefix.length) : undefined;
}
