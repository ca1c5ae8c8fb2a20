import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

const CHUNK = 256 * 1024;

export function digestOfFile(path: string): string {
  const descriptor = openSync(path, 'r');
  try {
    return digestOfStream(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Reads an open file to its end, a chunk at a time. */
export function digestOfStream(descriptor: number, onChunk?: (chunk: Buffer) => void): string {
  const [hash, buffer] = [createHash('sha256'), Buffer.allocUnsafe(Math.min(fstatSync(descriptor).size + 1, CHUNK))];
  for (let count; (count = readSync(descriptor, buffer)) > 0;) {
    hash.update(buffer.subarray(0, count));
    onChunk?.(buffer.subarray(0, count));
  }
  return hash.digest('hex');
}
