import { expect, test } from 'vitest';
import { ENTRY_KEYS } from '../../../reconciler/model/desired.js';
import { RESOURCE_KINDS, writesByKind } from '../../../reconciler/plan/kinds.js';

test('each list of entries has one kind, and no two kinds share a role', () => {
  expect(RESOURCE_KINDS.flatMap(({ key }) => key ?? []).sort()).toEqual([...ENTRY_KEYS].sort());
  const roles = RESOURCE_KINDS.flatMap((kind) => kind.roles);
  expect(roles).toEqual([...new Set(roles)]);
});

test('a write that no kind takes is an error, and is not passed over', () => {
  expect(() => writesByKind([['/a', { entry: null, role: 'typo' }]])).toThrow(
    'no resource kind has the role "typo" of /a',
  );
});
