import { type Ownership, UNKNOWN_ID } from '../../fs/entry.js';
import type { AccountKind } from '../../model/account.js';
import type { Desired, DesiredPath } from '../../model/desired.js';
import type { TargetBuilder } from '../builder.js';
import { pathDiagnostic } from './messages.js';

/** The ids of an entry's owner and group. What it does not name comes from `fallback`. */
export function ownershipOf(
  { live, diagnostics }: TargetBuilder,
  { accounts = [] }: Desired,
  { path, owner, group, place }: DesiredPath,
  fallback: Ownership = live.tree.layout.owner,
): Ownership {
  const newOwner: Ownership['newOwner'] = {};
  const idOf = (kind: AccountKind, name: string | undefined): number | undefined => {
    const id = name === undefined ? undefined : live.accounts.get(`${kind}:${name}`);
    if (name === undefined || id !== undefined) return id;
    // A user comes with a group of the same name.
    if (accounts.some((account) => account.name === name && [kind, 'user'].includes(account.kind)))
      newOwner[kind] = name;
    else diagnostics.push(pathDiagnostic('no-such-account', { kind, name, path }, { place }));
    return UNKNOWN_ID;
  };
  const [uid, gid] = [idOf('user', owner) ?? fallback.uid, idOf('group', group) ?? fallback.gid];
  return { uid, gid, ...((newOwner.user ?? newOwner.group) && { newOwner }) };
}
