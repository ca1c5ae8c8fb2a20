import {
  type AccountKind,
  accountNames,
  type Desired,
  type Diagnostic,
  mapEntries,
  pathEntriesOf,
  scopesOf,
  settingsOfEntry,
  union,
} from '../../reconciler/index.js';
import { type Accounts, accountsIn, systemAccounts } from '../sandbox/accounts.js';

// Above the ids of people, and below those that systemd gives to dynamic users.
const FIRST_MADE_UP_ID = 50_000;
// No number, no specifier, and nothing that /etc/passwd could not hold.
const PLAIN_NAME = /^[\p{L}_][^%:,/\p{Cc}]*$/u;

/** Inside the sandbox root does the work, so `user` has to say whom it means. */
export function withUserNamed(desired: Desired, name: string): Desired {
  return mapEntries(desired, (entries) =>
    entries.map((entry) => (entry.scope === 'user' ? { ...entry, scope: `user:${name}` } : entry)),
  );
}

/** The users and groups that the manifests count on. Those that the sandbox's root lacks are made up, with a note. */
export function sandboxAccounts(manifests: Desired[], image?: string): { accounts: Accounts; notes: Diagnostic[] } {
  const known = accountsIn(image);
  const present = systemAccounts(known);
  const named = manifests.flatMap(namedAccounts);
  const namesOf = (kind: string): string[] =>
    union(named.flatMap(([which, name]) => (which === kind && name && PLAIN_NAME.test(name) ? [name] : [])));
  const madeUp: string[] = [];
  const inventId = (what: string): number => FIRST_MADE_UP_ID + madeUp.push(what);

  const accounts: Accounts = { users: [], groups: [] };
  for (const name of namesOf('user')) {
    const real = known.users.find((user) => user.name === name);
    if (real && present.users.includes(real)) continue;
    const uid = real?.uid ?? inventId(`the user ${name}`);
    const user = real ?? { name, uid, gid: uid, home: `/home/${name}`, shell: '/bin/sh' };
    accounts.users.push(user);
    accounts.groups.push(known.groups.find(({ gid }) => gid === user.gid) ?? { name, gid: user.gid, members: [] });
  }
  for (const name of namesOf('group').filter((wanted) => !accounts.groups.some((group) => group.name === wanted))) {
    accounts.groups.push(
      known.groups.find((group) => group.name === name) ?? { name, gid: inventId(`the group ${name}`), members: [] },
    );
  }
  const notes = madeUp.map((what): Diagnostic => ({
    severity: 'note',
    message: `${what} was made up for the sandbox; the real host must have it`,
  }));
  return { accounts, notes };
}

/** Those that the manifests make themselves are left to them. */
function namedAccounts(desired: Desired): [kind: AccountKind, name: string | undefined][] {
  const { accounts = [] } = desired;
  const named: ReturnType<typeof namedAccounts> = scopesOf(desired).map((scope) => ['user', scope.split(':')[1]]);
  for (const { owner, group } of pathEntriesOf(desired)) named.push(['user', owner], ['group', group]);
  for (const { kind, name } of desired.units.map(settingsOfEntry).flatMap(accountNames)) named.push([kind, name]);
  for (const group of accounts.flatMap(({ groups = [] }) => groups)) named.push(['group', group]);
  return named.filter(
    ([kind, name]) => !accounts.some((own) => own.name === name && [kind, 'user'].includes(own.kind)),
  );
}
