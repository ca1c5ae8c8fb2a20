import { expect, test } from 'vitest';
import { historyText } from '../../../src/report/history.js';
import { statusOverview, statusText } from '../../../src/report/status.js';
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

UNIT         WANTED   ACTUAL            ENABLEMENT  UPTIME  RESTARTS
web.service  started  active (running)  enabled     2d 4h   2
  drift: restart pending: User changed
db.service   started  failed (failed)   enabled     -       0
  drift: start: it is failed
`);
});

test('history marks the current generation, and says so when there is none', () => {
  const entry = { project: 'shop', scope: 'system' as const, time: '2026-01-01T10:00:00.000Z', summary: '1 added' };
  const entries = [
    { ...entry, generation: 1, current: false },
    { ...entry, generation: 2, current: true, revision: 'abc123' },
  ];
  expect(historyText(entries, PLAIN)).toBe(`\
Project shop (system)

GENERATION   TIME (UTC)        REVISION  CHANGES
1            2026-01-01 10:00  -         1 added
2 (current)  2026-01-01 10:00  abc123    1 added
`);
  expect(historyText([], PLAIN)).toBe('No generations.\n');
});

test('status and history fit 80 columns with short commits, and lose no word', () => {
  const [revision, cause] = [`${'0123abcd'.repeat(5)}-dirty`, `${'it did not answer '.repeat(9)}at last`];
  const name = 'a-rather-long-name-for-a-worker@eu-central-1.service';
  const unit = {
    scope: 'system',
    wanted: 'started',
    active: 'activating',
    sub: 'auto-restart',
    enablement: 'enabled',
    restarts: 3,
  };
  const report = {
    agents: [
      { source: 'https://git.example.org/operations/hosts.git', revision, failing: [], refused: { revision, cause } },
    ],
    projects: [{ project: 'shop', scope: 'system', generation: 7, revision }],
    units: [
      { ...unit, unit: name, drift: [cause] },
      { ...unit, unit: 'db.service', drift: [] },
    ],
    diagnostics: [{ severity: 'note', message: cause, hint: cause }],
  } as never;
  const dated = { project: 'shop', scope: 'system' as const, time: '2026-01-01T10:00:00.000Z', revision };
  const texts = [
    statusText(report, PLAIN),
    statusOverview([['web-1.eu-central-1.example.org', report]], PLAIN),
    historyText([{ ...dated, generation: 12, current: true, summary: '10 added, 10 changed, 10 removed' }], PLAIN, [
      { ...dated, outcome: 'rolled-back', cause: `${name} ${cause}` },
    ]),
  ];
  for (const text of texts) {
    expect(text.split('\n').filter((line) => line.length > 80)).toEqual([]);
    expect(text).toContain('0123abcd-dirty');
    expect(text).not.toContain('abcd0123');
  }
  const [status, , history] = texts.map((text) => text.replace(/\s+/g, ' '));
  expect(status).toContain(`${name} started activating (auto-restart) enabled - 3 drift: ${cause} db.service`);
  expect(history).toContain(cause);
});
