import { expect, test } from 'vitest';
import { historyText } from '../../../src/report/history.js';
import { statusText } from '../../../src/report/status.js';
import { PLAIN } from '../../../src/report/style.js';

test('status lines up its columns, and says a pending restart once', () => {
  const unit = { unit: 'web.service', scope: 'system', wanted: 'started', enablement: 'enabled', drift: [] };
  const report = {
    projects: [{ project: 'shop', scope: 'system', generation: 7, revision: 'abc123', unfinished: true }],
    units: [
      {
        ...unit,
        active: 'active',
        sub: 'running',
        since: '2026-01-01T00:00:00Z',
        restarts: 2,
        pending: 'User changed',
      },
      { ...unit, unit: 'db.service', active: 'failed', sub: 'failed', restarts: 0, drift: ['start: it is failed'] },
    ],
    diagnostics: [{ severity: 'note', code: 'pending', unit: 'web.service', message: 'a restart is pending' }],
  };
  expect(statusText(report as never, PLAIN, Date.parse('2026-01-03T04:05:06Z'))).toBe(`\
Project shop (system): generation 7, revision abc123, an apply is unfinished

UNIT         WANTED   ACTUAL            ENABLEMENT  UPTIME  RESTARTS  DRIFT
web.service  started  active (running)  enabled     2d 4h   2         restart pending: User changed
db.service   started  failed (failed)   enabled     -       0         start: it is failed
`);
});

test('history marks the current generation, and says so when there is none', () => {
  const entry = { project: 'shop', scope: 'system' as const, time: '2026-01-01T10:00:00.000Z', summary: '1 added' };
  const entries = [
    { ...entry, generation: 1, current: false },
    { ...entry, generation: 2, current: true, revision: 'abc123' },
  ];
  expect(historyText(entries, PLAIN)).toBe(`\
PROJECT  SCOPE   GENERATION   TIME                     REVISION  CHANGES
shop     system  1            2026-01-01 10:00:00 UTC  -         1 added
shop     system  2 (current)  2026-01-01 10:00:00 UTC  abc123    1 added
`);
  expect(historyText([], PLAIN)).toBe('No generations.\n');
});
