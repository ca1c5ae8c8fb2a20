import { createHash } from 'node:crypto';

/** The prefix of a digest that only the owner of the state may see. By itself, it stands for a hidden digest. */
export const PRIVATE = 'private:';

export function digestOf(data: string | Buffer): string {
  return createHash('sha256').update(data).digest('hex');
}

/** Compares digests without their prefix. A hidden digest is taken to equal any other. */
export function sameDigest(first: string, second: string): boolean {
  return first === PRIVATE || second === PRIVATE || first.replace(PRIVATE, '') === second.replace(PRIVATE, '');
}
