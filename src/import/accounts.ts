import {
  ACCOUNT_NAME,
  accountNames,
  distinct,
  type LiveAccount,
  union,
  type UnitTree,
} from '../../reconciler/index.js';
import { groupsOf, readAccounts } from '../host/accounts.js';
import type { DiagnosticCollector } from '../manifest/collector.js';
import type { ImportedAccounts, ImportedEntry } from './types.js';

const [FIRST_OWN_ID, FIRST_PERSON, NOBODY] = [100, 1000, 65534];

/** The accounts that the imported unit files name. Their numbers are left out, since another host may have given them away. */
export async function accountsFor(
  collector: DiagnosticCollector,
  tree: UnitTree,
  entries: ImportedEntry[],
): Promise<ImportedAccounts> {
  const own = entries.filter(({ definition }) => definition);
  const named = distinct(own.flatMap(({ name }) => accountNames(tree.settings(name))));
  for (const { kind, name } of named.filter((account) => !ACCOUNT_NAME.test(account.name) && account.name !== '0'))
    collector.add({
      severity: 'note',
      message: `the ${kind} ${name} is left out: a manifest cannot make an account of that name`,
      hint: 'See that each host has it.',
    });
  const namesOf = (kind: string): string[] => named.flatMap((account) => (account.kind === kind ? account.name : []));

  const users: ImportedAccounts['users'] = new Map();
  for (const [name, user] of await findOwn('user', namesOf('user'))) {
    const groups = user ? (await groupsOf(name)).filter((group) => group !== name && ACCOUNT_NAME.test(group)) : [];
    const { description, home = '', shell = '' } = user ?? {};
    users.set(name, {
      description: description || undefined,
      home: /^(\/[^/]+)+$/.test(home) ? home : undefined,
      shell: shell.startsWith('/') && !/\/(nologin|false)$/.test(shell) ? shell : undefined,
      groups,
    });
    if (user && user.id >= FIRST_PERSON)
      collector.add({
        severity: 'note',
        message: `${name} seems to be a person, and a host that lacks it would get a system account`,
        hint: 'Take it out of "users" if that is not meant.',
      });
  }
  const wanted = union(namesOf('group'), ...[...users.values()].map(({ groups }) => groups));
  return { users, groups: [...(await findOwn('group', wanted)).keys()].filter((name) => !users.has(name)) };
}

/** Leaves out those that every host of the distribution has. One that this host lacks maps to undefined. */
async function findOwn(kind: 'user' | 'group', names: string[]): Promise<Map<string, LiveAccount | undefined>> {
  const valid = names.filter((name) => ACCOUNT_NAME.test(name));
  const found = await readAccounts(kind, valid);
  const pairs = valid.map((name) => [name, found.find((account) => account.name === name)] as const);
  return new Map(pairs.filter(([, account]) => !account || (account.id >= FIRST_OWN_ID && account.id !== NOBODY)));
}
