import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { writeAll } from '../files/write.js';
import { stateHome } from './paths.js';

const PATH = `${stateHome({})}/salt`;

/** A random text that only root can read. Undefined for anyone else, and until it has been made. */
export function readSalt(): string | undefined {
  try {
    return readFileSync(PATH, 'utf8');
  } catch {
    return undefined;
  }
}

export async function makeSalt(): Promise<string> {
  const content = randomUUID();
  await writeAll([{ path: PATH, entry: { kind: 'file', content, mode: 0o600 } }]);
  return content;
}
