import type { Desired, DesiredAccount } from '../../model/desired.js';
import { treeAfter } from '../../model/live.js';
import { writesNothing } from '../../model/policy.js';
import type { TargetState } from '../../model/target.js';
import { accountNames } from '../../unit/accounts.js';
import type { TargetBuilder } from '../builder.js';

/** The entries that this run takes in. One that is narrowed to some units takes the accounts that those and their files name. */
export function selectAccounts({ live, target, policy }: TargetBuilder, { accounts = [] }: Desired): DesiredAccount[] {
  if (writesNothing(policy)) return [];
  if (!policy.only || accounts.length === 0) return accounts;
  const after = treeAfter(live, target);
  const named = new Set([
    ...Object.keys(target.units).flatMap((unit) => accountNames(after.settings(unit)).map(({ name }) => name)),
    ...newOwners(target, 'user'),
    ...newOwners(target, 'group'),
  ]);
  const groups = new Set(accounts.flatMap(({ name, groups: own = [] }) => (named.has(name) ? own : [])));
  return accounts.filter(({ kind, name }) => named.has(name) || (kind === 'group' && groups.has(name)));
}

/** The accounts that paths of the target belong to, and that the host lacks. */
export function newOwners({ paths }: TargetState, kind: 'user' | 'group'): string[] {
  return Object.values(paths).flatMap(({ entry }) => (entry && 'newOwner' in entry && entry.newOwner?.[kind]) || []);
}
