import type { Ownership } from '../../fs/entry.js';
import type { DesiredPath } from '../../model/desired.js';
import type { TargetBuilder } from '../builder.js';
import { pathDiagnostic } from './messages.js';

/** The ids of an entry's owner and group. What it does not name comes from `fallback`. */
export function ownershipOf(
  { live, diagnostics }: TargetBuilder,
  { path, owner, group, place }: DesiredPath,
  fallback: Ownership = live.tree.layout.owner,
): Ownership {
  const idOf = (kind: 'user' | 'group', name: string | undefined): number | undefined => {
    const id = name === undefined ? undefined : live.accounts.get(`${kind}:${name}`);
    if (name !== undefined && id === undefined)
      diagnostics.push(pathDiagnostic('no-such-account', { kind, name, path }, { place }));
    return id;
  };
  return { uid: idOf('user', owner) ?? fallback.uid, gid: idOf('group', group) ?? fallback.gid };
}
