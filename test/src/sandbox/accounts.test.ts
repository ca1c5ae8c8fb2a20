import { expect, test } from 'vitest';
import { accountFiles, mergeAccounts, parseAccounts, systemAccounts } from '../../../src/sandbox/accounts.js';

const machine = parseAccounts(
  '# local\nroot:$6$hash:0:0:root:/root:/bin/bash\nalice:x:1000:1000:Alice:/home/alice:/bin/sh\n+::::::\n',
  'root:x:0:\nadm:$6$hash:4:alice,root\nalice:x:1000:\n',
);

test('the files hold no hash, no person and no unknown member', () => {
  expect(accountFiles(systemAccounts(machine))).toEqual({
    passwd: 'root:x:0:0::/root:/bin/bash\n',
    group: 'root:x:0:\nadm:x:4:root\n',
    shadow: 'root:*:::::::\n',
    gshadow: 'root:*::\nadm:*::root\n',
  });
});

test('an added user keeps her groups, and replaces nobody', () => {
  const added = parseAccounts('root:x:7:7::/:\nalice:x:1000:1000::/home/alice:/bin/sh', '');
  const { passwd, group } = accountFiles(mergeAccounts(systemAccounts(machine), added));
  expect(passwd).toBe('root:x:0:0::/root:/bin/bash\nalice:x:1000:1000::/home/alice:/bin/sh\n');
  expect(group).toContain('adm:x:4:alice,root\n');
});
