import { expect, test } from 'vitest';
import { isProjectName, readHeader, withHeader, withoutHeader } from '../../../reconciler/unit/header.js';

const TEXT = '[Unit]\n';

test.for([
  { project: 'a', keep: false, secretKeys: [] },
  { project: 'keep', keep: false, secretKeys: ['Service.Environment', 'Service.ExecStart'] },
  { project: 'a.b-c', keep: true, secretKeys: [] },
])('%j reads back, and leaves the text as it was', (ownership) => {
  expect(readHeader(withHeader(TEXT, ownership))).toEqual(ownership);
  expect(withoutHeader(withHeader(TEXT, ownership))).toBe(TEXT);
});

test('an X- key cannot add a field or a line', () => {
  const text = withHeader(TEXT, { project: 'a', keep: false, secretKeys: ['X-a keep)\n.b'] });
  expect(readHeader(text)).toEqual({ project: 'a', keep: false, secretKeys: ['X-a_keep__.b'] });
});

test('a later format with more fields is still ours', () => {
  expect(readHeader('# Managed by sysinit (format=2 project=a more=1 keep)\n')).toMatchObject({ keep: true });
});

test('a header below the first line is only a comment', () => {
  expect(readHeader(TEXT + withHeader(TEXT, { project: 'a', keep: false, secretKeys: [] }))).toBeUndefined();
});

test.for(['', '..', '-a', 'a/b', 'a b', 'a\n', 'a'.repeat(65)])('%j is no project name', (name) =>
  expect(isProjectName(name)).toBe(false),
);
