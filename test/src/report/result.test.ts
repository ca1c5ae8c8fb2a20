import { expect, test } from 'vitest';
import { resultSummary, resultText } from '../../../src/report/result.js';
import { PLAIN } from '../../../src/report/style.js';

const restart = { action: 'restart', scope: 'system', unit: 'web.service', reason: 'ExecStart changed' };
const crash = { unit: 'web.service', cause: 'exited with status 1', journal: ['no \u001b[2Jconfig'] };
const result = (more: object) => ({ changes: [], steps: [restart], diagnostics: [], failures: [], ...more }) as never;

test('a failed rollback shows both failures and how each unit stands, with the journal as plain text', () => {
  const rollback = { steps: [restart], failures: [{ cause: 'cannot write /etc/a:\nno space', journal: [] }] };
  const states = { 'web.service': 'failed (failed)' };
  expect(resultText(result({ outcome: 'failed', failures: [crash], rollback, states }), PLAIN).split('\n')).toEqual([
    'web.service exited with status 1',
    '    no \\u{1b}[2Jconfig',
    '',
    'Rollback:',
    expect.stringMatching(/^1\. restart +web\.service +ExecStart changed$/),
    '',
    'cannot write /etc/a:; no space',
    '',
    'The units stand like this:',
    '  web.service: failed (failed)',
    '',
    'Failed, and the rollback failed too.',
    '',
  ]);
});

test.for([
  [{ outcome: 'unchanged', steps: [] }, 'No changes.'],
  [{ outcome: 'applied' }, 'Applied: 0 added, 0 changed, 0 removed. 1 unit restarted.'],
  [{ outcome: 'rolled-back' }, 'Failed, and rolled back.'],
  [
    { outcome: 'rolled-back', steps: [restart, { ...restart, scope: 'user:alice' }] },
    'Failed, and rolled back. What was applied to system stays.',
  ],
  [{ outcome: 'failed' }, 'Failed. Nothing was rolled back.'],
  [{ outcome: 'failed', steps: [] }, 'Failed. Nothing was changed.'],
  [
    { outcome: 'interrupted' },
    'Stopped at a safe point. The next apply finishes the work, and "sysinit rollback" undoes it.',
  ],
] as const)('the last line of %j', ([more, line]) => {
  expect(resultSummary(result(more))).toBe(line);
});
