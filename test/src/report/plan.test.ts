import { expect, test } from 'vitest';
import { toJson } from '../../../src/report/json.js';
import { planSummary, planText, stepLines } from '../../../src/report/plan.js';
import { PLAIN } from '../../../src/report/style.js';
import { SHOP, step } from './samples.js';

test('a plan shows the changes, then the steps with their reasons, then what restarts', () => {
  expect(planText(SHOP, PLAIN)).toBe(`~ web.service
    [Service] ExecStart  /opt/shop/1.4.2/web --port 8000
                       → /opt/shop/1.5.0/web --port 8000
    [Service] MemoryMax  512M → 1G
+ backup.timer
    [Timer] OnCalendar  daily

1. write          web.service   ExecStart and MemoryMax changed
                  backup.timer  new
2. daemon-reload                unit files changed
3. enable         backup.timer  no link yet for timers.target
4. restart        web.service   ExecStart changed; proxy.service restarts with it
5. start          backup.timer  new

Plan: 1 to add, 1 to change, 0 to remove. 2 running services will restart.
`);
});

test('a converged host has one line, after any notices', () => {
  const diagnostics = [{ severity: 'note' as const, message: 'a restart of db.service is pending' }];
  expect(planText({ changes: [], steps: [], diagnostics: [] }, PLAIN)).toBe('No changes.\n');
  expect(planText({ changes: [], steps: [], diagnostics }, PLAIN)).toBe(
    'note: a restart of db.service is pending\n\nNo changes.\n',
  );
});

test.for([
  [
    'each scope has its own call',
    [step('start', 'a', 'new'), step('start', 'a', 'new', { scope: 'user:bob' })],
    ['1. start          a             new', '2. start          a (user:bob)  new'],
  ],
  [
    'a drop-in is named',
    [step('write', 'a', 'new', { path: '/etc/systemd/system/a.d/x.conf' })],
    ['1. write          a x.conf  new'],
  ],
  [
    'a file goes by its path',
    [step('remove', undefined, 'gone', { path: '/etc/x.conf' })],
    ['1. remove         /etc/x.conf  gone'],
  ],
  [
    'a dry run says so',
    [step('start', 'a', 'new', { skipped: true })],
    ['1. start          a  new (skipped: dry_run)'],
  ],
  [
    'one long name does not push the others',
    [step('stop', 'a', 'why'), step('stop', 'b'.repeat(50), 'why')],
    ['1. stop           a  why', `                  ${'b'.repeat(50)}  why`],
  ],
] as const)('in the steps, %s', ([, steps, lines]) => {
  expect(stepLines(steps, PLAIN)).toEqual(lines);
});

test.for([
  [[step('reload', 'a.service', '')], 'Nothing will restart.'],
  [[step('restart', 'a.service', '', { skipped: true })], 'Nothing will restart.'],
  [[step('restart', 'a.service', '')], '1 running service will restart.'],
  [
    [step('restart', 'a.service', ''), step('restart', 'a.service', '', { scope: 'user' })],
    '2 running services will restart.',
  ],
  [
    [step('stop', 'a.service', ''), step('restart', 'a.socket', ''), step('start', 'a.service', '')],
    '2 running units will restart.',
  ],
] as const)('the summary counts what goes down and comes back, case %#', ([steps, text]) => {
  expect(planSummary({ changes: [], steps: [...steps] })).toBe(`Plan: 0 to add, 0 to change, 0 to remove. ${text}`);
});

test('JSON has a version, and calls problems notices', () => {
  expect(toJson({ changes: [], steps: [], diagnostics: [] })).toBe(
    '{\n  "version": 1,\n  "changes": [],\n  "steps": [],\n  "notices": []\n}\n',
  );
  expect(JSON.parse(toJson(SHOP)).steps[2]).toEqual({
    action: 'daemon-reload',
    scope: 'system',
    reason: 'unit files changed',
  });
});
