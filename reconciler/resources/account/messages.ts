import { defineDiagnostics } from '../../model/diagnostic.js';
import { defineReasons, type Params } from '../../model/reason.js';

export const accountReason = defineReasons({
  'not-a-member': ({ group }: Params<'group'>) => `it is not in the group ${group}`,
});

export const accountDiagnostic = defineDiagnostics({
  'id-taken': ({ kind, name, id, other }: Params<'kind' | 'name' | 'other'> & { id: number }) => [
    'error',
    `the ${kind} ${name} cannot have the ${kind === 'user' ? 'UID' : 'GID'} ${id}, which is that of ${other}`,
    'choose another, or leave it out',
  ],
  'account-differs': ({ kind, name, key, has, wanted }: Params<'kind' | 'name' | 'key' | 'has' | 'wanted'>) => [
    'warning',
    `the ${kind} ${name} has the ${key} "${has}", and not "${wanted}"; an account that exists is not changed`,
    `change it with ${kind}mod, or write what it has in the manifests`,
  ],
  'no-such-group': ({ name, group }: Params<'name' | 'group'>) => [
    'error',
    `the group "${group}" of the user ${name} does not exist on this host`,
    'list it under "groups"',
  ],
  'joins-at-restart': ({ unit, group }: Params<'unit' | 'group'>) => [
    'note',
    `${unit} is running, and gets the group ${group} when it is next started`,
    `run "sysinit restart ${unit}" if it needs that now`,
  ],
  'no-sysusers': () => [
    'error',
    'accounts are made by systemd-sysusers, which is not installed on this host',
    'install the package that has it',
  ],
});
