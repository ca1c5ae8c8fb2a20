import type { AccountAddition } from '../../model/account.js';
import type { Attribute, Change } from '../../model/change.js';
import { entryId } from '../../model/desired.js';
import type { PlanContext } from '../../model/plan.js';
import { commonReason } from '../../model/reason.js';
import type { PlannedStep } from '../../model/step.js';
import { union } from '../../util/collections.js';
import type { ResourceKind } from '../kind.js';
import { accountReason } from './messages.js';
import { resolveAccounts } from './resolve.js';

/** The entries of `users:` and `groups:`. Files may belong to an account, so nothing removes one, and none is ever ours. */
export const accountKind: ResourceKind = {
  key: 'accounts',
  roles: [],
  resolve: resolveAccounts,
  provenance: () => 'foreign',
  diff: diffAccounts,
  plan: ({ target }) => ({ prepare: target.accounts.map(stepFor) }),
  undo: () => ({ paths: [] }),
  managed: () => [],
  appliedEntries: (_context, { accounts = [] }) =>
    accounts.map((account) => [entryId(account), { ...account, place: undefined }]),
};

function stepFor(addition: AccountAddition): PlannedStep {
  const reason = addition.kind === 'member' ? accountReason('not-a-member', addition) : commonReason('new');
  return { action: 'add', account: subjectOf(addition), reason, operations: [{ kind: 'add-account', addition }] };
}

function diffAccounts({ scope, target }: PlanContext): Change[] {
  return union(target.accounts.map(subjectOf)).map((account) => {
    const own = target.accounts.filter((addition) => subjectOf(addition) === account);
    const action = own.every(({ kind }) => kind === 'member') ? 'change' : 'add';
    return { action, scope, account, settings: [], attributes: own.flatMap(attributesOf) };
  });
}

function attributesOf(addition: AccountAddition): Attribute[] {
  if (addition.kind === 'member') return [{ name: 'group', old: null, new: addition.group }];
  const { kind, id, home, shell, description } = addition;
  return Object.entries({ [kind === 'user' ? 'uid' : 'gid']: id, home, shell, description }).flatMap(([name, value]) =>
    value === undefined ? [] : { name, old: null, new: String(value) },
  );
}

function subjectOf({ kind, name }: AccountAddition): string {
  return `${kind === 'group' ? 'group' : 'user'} ${name}`;
}
