import { SysinitError } from '../model/error.js';
import type { PathWrite } from '../model/target.js';
import { accountKind } from '../resources/account/index.js';
import { archiveKind } from '../resources/archive/index.js';
import { directoryKind } from '../resources/directory/index.js';
import { downloadKind } from '../resources/download/index.js';
import { fileKind } from '../resources/file/index.js';
import type { ResourceKind } from '../resources/kind.js';
import { linkKind } from '../resources/link/index.js';
import { quadletKind } from '../resources/quadlet/index.js';
import { unitKind } from '../resources/unit/index.js';

/**
 * Entries are resolved in this order. Units come first, since they decide what a narrowed run needs of the others. A
 * directory can go only if all in it does, and accounts are made for whatever names them.
 */
export const RESOURCE_KINDS: readonly ResourceKind[] = [
  unitKind,
  quadletKind,
  linkKind,
  fileKind,
  downloadKind,
  archiveKind,
  directoryKind,
  accountKind,
];

/** Gives each kind its writes. This is the one place outside a kind that looks at a role. */
export function writesByKind(writes: PathWrite[]): [kind: ResourceKind, writes: PathWrite[]][] {
  const groups = RESOURCE_KINDS.map((kind): [ResourceKind, PathWrite[]] => [kind, []]);
  for (const write of writes) {
    const [path, { role }] = write;
    const group = groups.find(([kind]) => kind.roles.includes(role));
    if (!group) throw new SysinitError(`no resource kind has the role "${role}" of ${path}`);
    group[1].push(write);
  }
  return groups;
}
