import { readFileSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { passResult, scratchFile, serve } from './support.js';

const PAGE = readFileSync(new URL('../../../docs/metrics.md', import.meta.url), 'utf8');
const RULES = /```yaml\n(.*?)```/s.exec(readFileSync('docs/recipes/monitoring.md', 'utf8'))?.[1] ?? '';
const UNIT = 'a\\x2db.service';

async function scrape(...passes: Parameters<typeof passResult>[0][]) {
  const { ask, endpoints } = await serve();
  for (const fields of passes) endpoints.notePass(passResult(fields), 0.2, true);
  return (await ask('/metrics')).text();
}

const namesIn = (text: string) => [...text.matchAll(/^# TYPE (\w+)/gm)].map(([, name]) => name).sort();

test('promtool accepts the metrics, with a backslash in the name of a unit', async () => {
  const input = await scrape({ revision: 'a1', failing: [UNIT], suspended: { all: false, units: [UNIT] } });
  expect(input).toContain('sysinit_unit_failing{unit="a\\\\x2db.service"} 1');
  expect((await execa('promtool', ['check', 'metrics'], { input })).stderr).toBe('');
});

test('promtool accepts the alert rules of the manual', async () => {
  const { stdout } = await execa('promtool', ['check', 'rules', scratchFile(RULES)]);
  expect(stdout).toContain(`${parse(RULES).groups[0].rules.length} rules found`);
});

test('the manual lists exactly the metrics that are served, and its rules use no others', async () => {
  const served = namesIn(await scrape({}));
  expect([...PAGE.matchAll(/^\| `((?:sysinit|process)_\w+)`/gm)].map(([, name]) => name).sort()).toEqual(served);
  expect(served).toEqual(expect.arrayContaining(RULES.match(/sysinit_\w+/g) ?? ['none']));
});

test('the series of an earlier commit or of a mended unit go away', async () => {
  const refused = { reason: 'unsigned' as const, diagnostics: [] };
  const text = await scrape({ revision: 'a1', failing: [UNIT], refused }, { revision: 'b2', outcome: 'applied' });
  expect(text.match(/^sysinit_(revision_info|unit_failing|in_sync|revision_refused.*unsigned).*/gm)).toEqual([
    'sysinit_in_sync 1',
    'sysinit_revision_info{revision="b2"} 1',
    'sysinit_revision_refused{reason="unsigned"} 0',
  ]);
});
