import { posix } from 'node:path';
import { covers } from '../../fs/paths.js';
import type { Desired } from '../../model/desired.js';

const MOST_LINKS = 8;

/** A path, and each other name that it has by way of the links of the manifests. */
export function throughLinks(desired: Desired, path: string, hops = 0): string[] {
  const via = hops < MOST_LINKS ? desired.links?.find((entry) => entry.link && covers(entry.path, path)) : undefined;
  const next = via?.link && posix.resolve(posix.dirname(via.path), via.link) + path.slice(via.path.length);
  return [path, ...(next ? throughLinks(desired, next, hops + 1) : [])];
}
