import { expect, test } from 'vitest';
import { followProgress } from '../../../src/report/progress.js';
import { PLAIN } from '../../../src/report/style.js';

test('progress names the awaited units, and counts those that do not fit', () => {
  const [line] = followProgress(PLAIN)({ kind: 'waiting', units: [...'abcdefghij'] });
  expect(line).toMatch(/^waiting for a, b, c, .* and \d more$/);
});

test("a wait names the scope that is being applied, unless that is the system's", () => {
  const linesFor = followProgress(PLAIN);
  const waitIn = (scope) => {
    const steps = [{ action: 'verify', scope, unit: 'tool.service', reason: 'it was not seen to stay up' }];
    linesFor({ kind: 'plan', plan: { changes: [], steps, diagnostics: [] } });
    return linesFor({ kind: 'waiting', units: ['tool.service'] });
  };
  expect(waitIn('system')).toEqual(['waiting for tool.service']);
  expect(waitIn('user')).toEqual(['waiting for tool.service (user)']);
});
