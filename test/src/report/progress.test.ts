import { expect, test } from 'vitest';
import { ProgressText } from '../../../src/report/progress.js';
import { PLAIN } from '../../../src/report/style.js';

test('progress names the awaited units, and counts those that do not fit', () => {
  const [line] = new ProgressText(PLAIN).linesFor({ kind: 'waiting', units: [...'abcdefghij'] });
  expect(line).toMatch(/^waiting for a, b, c, .* and \d more$/);
});

test("a wait names the scope that is being applied, unless that is the system's", () => {
  const text = new ProgressText(PLAIN);
  const waitIn = (scope) => {
    const steps = [{ action: 'verify', scope, unit: 'tool.service', reason: 'it was not seen to stay up' }];
    text.linesFor({ kind: 'plan', plan: { changes: [], steps, diagnostics: [] } });
    return text.linesFor({ kind: 'waiting', units: ['tool.service'] });
  };
  expect(waitIn('system')).toEqual(['waiting for tool.service']);
  expect(waitIn('user')).toEqual(['waiting for tool.service (user)']);
});
