import { expect, test } from 'vitest';
import { PassLogger } from '../../../src/agent/pass-logger.js';
import { passResult, recordingLog } from './support.js';

test('a problem is logged when it begins, when it ends, and if it comes back, but not in between', () => {
  const { lines, log } = recordingLog();
  const logger = new PassLogger(log, false);
  const bad = passResult({ diagnostics: [{ severity: 'error', message: 'remote down' }] });
  for (const result of [passResult(), bad, bad, bad, passResult(), passResult(), bad]) logger.logPass(result);
  expect(lines.map(({ msg }) => msg)).toEqual(['remote down', 'the errors have cleared', 'remote down']);
});

test('a commit that changes nothing is logged once', () => {
  const { lines, log } = recordingLog();
  const logger = new PassLogger(log, false);
  for (const revision of ['a1', 'a1', 'b2', 'b2']) logger.logPass(passResult({ revision }));
  expect(lines.map(({ revision }) => revision)).toEqual(['a1', 'b2']);
});
