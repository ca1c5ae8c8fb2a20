import { type Claim, isAsWritten } from '../../model/inventory.js';
import { entryAt, type Live } from '../../model/live.js';
import { PRIVATE } from '../../util/digest.js';

/** Another project that lists the path, and that wrote what is there now. */
export function otherWriter(live: Live, path: string): Claim | undefined {
  return live.claims.get(path)?.find(({ written }) => isAsWritten(entryAt(live, path), written) !== false);
}

/** Whether the file at a path is this project's, though it may have been edited. */
export function isOurFile(live: Live, path: string): boolean {
  if (!(path in live.inventory.files)) return false;
  const other = otherWriter(live, path)?.written;
  // What a caller without root may not see of the other project must not turn an edit by hand into an error.
  if (!other || other.digests.includes(PRIVATE)) return true;
  return isAsWritten(entryAt(live, path), live.inventory.written[path]) !== false;
}
