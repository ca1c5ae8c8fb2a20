import type { Account, AccountKind, LiveAccount } from '../../model/account.js';
import type { Desired, DesiredAccount } from '../../model/desired.js';
import { runningUnits } from '../../unit/status.js';
import { union } from '../../util/collections.js';
import type { TargetBuilder } from '../builder.js';
import { accountDiagnostic } from './messages.js';
import { newOwners, selectAccounts } from './select.js';

/** Works out which accounts and memberships the host lacks. */
export async function resolveAccounts(builder: TargetBuilder, desired: Desired): Promise<void> {
  const { reader, target, diagnostics } = builder;
  const listed = selectAccounts(builder, desired);
  if (listed.length === 0) return;
  const keysOf = (kind: AccountKind): string[] =>
    union(
      listed.flatMap((account) => (account.kind === kind ? [account.name, String(account.id ?? account.name)] : [])),
      kind === 'group' ? listed.flatMap(({ groups = [] }) => groups) : [],
    );
  const live = (
    await Promise.all([reader.readAccounts('user', keysOf('user')), reader.readAccounts('group', keysOf('group'))])
  ).flat();
  const missing = listed.flatMap((account) => compare(builder, account, live) ?? []);
  // A user that the host has may lack the group of its name.
  for (const name of union(newOwners(target, 'group')))
    if (!missing.some((account) => account.name === name)) missing.push({ kind: 'group', name });
  // Left to choose, systemd-sysusers might take a number that a later account asks for.
  const rankOf = ({ kind, id }: Account): number => (id === undefined ? 2 : 0) + (kind === 'user' ? 1 : 0);
  target.accounts = missing.toSorted((first, second) => rankOf(first) - rankOf(second));
  for (const account of listed) await addMemberships(builder, account, [...live, ...missing]);
  if (target.accounts.length > 0 && !(await reader.hasProgram('systemd-sysusers')))
    diagnostics.push(accountDiagnostic('no-sysusers', {}, { place: listed[0]?.place }));
}

/** Returns the account if it has to be made. */
function compare({ diagnostics }: TargetBuilder, listed: DesiredAccount, live: LiveAccount[]): Account | undefined {
  const { kind, name, id, home, shell, description, place } = listed;
  const present = live.find((other) => other.kind === kind && other.name === name);
  if (!present) {
    // systemd-sysusers would take another number, and report success.
    const other = live.find((account) => account.kind === kind && account.id === id)?.name;
    if (other && id !== undefined)
      diagnostics.push(accountDiagnostic('id-taken', { kind, name, id, other }, { place }));
    return { kind, name, id, home, shell, description };
  }
  for (const field of ['id', 'home', 'shell', 'description'] as const) {
    if (listed[field] === undefined || listed[field] === present[field]) continue;
    const key = field !== 'id' ? field : kind === 'user' ? 'uid' : 'gid';
    const params = { kind, name, key, has: String(present[field] ?? ''), wanted: String(listed[field]) };
    diagnostics.push(accountDiagnostic('account-differs', params, { place }));
  }
  return undefined;
}

async function addMemberships(
  { reader, live, target, diagnostics }: TargetBuilder,
  { name, groups = [], place }: DesiredAccount,
  known: (Account & Partial<LiveAccount>)[],
): Promise<void> {
  const user = known.find((account) => account.kind === 'user' && account.name === name);
  for (const group of groups) {
    const present = known.find((account) => account.kind === 'group' && account.name === group);
    const isOwnGroup = user?.gid === undefined ? group === name : user.gid === present?.id;
    if (isOwnGroup || present?.members?.includes(name)) continue;
    // systemd-sysusers would make a group of any misspelt name.
    const isComing = target.accounts.some((account) => account.name === group);
    if (!present && !isComing && (await reader.accountId('group', group)) === undefined)
      diagnostics.push(accountDiagnostic('no-such-group', { name, group }, { place }));
    target.accounts.push({ kind: 'member', name, group });
    for (const unit of runningUnits(live.units))
      if (unit in target.units && live.tree.settings(unit)['Service.User']?.[0] === name)
        diagnostics.push(accountDiagnostic('joins-at-restart', { unit, group }, { unit }));
  }
}
