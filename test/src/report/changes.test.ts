import { expect, test } from 'vitest';
import { changeLines } from '../../../src/report/changes.js';
import { PLAIN } from '../../../src/report/style.js';
import { change, setting } from './samples.js';

test.for([
  [
    'items of a list',
    change({ unit: 'a', settings: [setting('Unit.After', ['x'], ['y', 'z'])] }),
    ['~ a', '    [Unit] After  - x', '                  + y', '                  + z'],
  ],
  [
    'a setting that goes',
    change({ unit: 'a', settings: [setting('Service.User', ['x'], [])] }),
    ['~ a', '    [Service] User  - x'],
  ],
  [
    'an empty value',
    change({ unit: 'a', settings: [setting('Service.User', ['x'], [''])] }),
    ['~ a', '    [Service] User  x → (empty)'],
  ],
  [
    "a user's unit that is removed",
    change({
      action: 'remove',
      scope: 'user',
      unit: 'a',
      attributes: [
        { name: 'link', old: 'b.wants/a', new: null },
        { name: 'state', old: 'active', new: 'stopped' },
      ],
    }),
    ['- a (user)', '    link   - b.wants/a', '    state  active → stopped'],
  ],
  [
    'a new file',
    change({
      action: 'add',
      path: '/etc/a',
      attributes: [{ name: 'mode', old: null, new: '0644' }],
      diff: ['@@ -1,0 +1,1 @@', '+a\tb'],
    }),
    ['+ /etc/a', '    mode  0644', '    @@ -1,0 +1,1 @@', '    +a\tb'],
  ],
  [
    'what a terminal would obey',
    change({ path: '/etc/\x1b[2J', settings: [setting('X.\r', ['a\nb'], ['\u202eb'])], diff: ['+\x07'] }),
    ['~ /etc/\\u{1b}[2J', '    [X] \\u{d}  a\\nb → \\u{202e}b', '    +\\u{7}'],
  ],
] as const)('a change shows %s', ([, given, lines]) => {
  expect(changeLines(given, PLAIN)).toEqual(lines);
});
