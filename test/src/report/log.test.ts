import { expect, onTestFinished, test, vi } from 'vitest';
import { toJson } from '../../../src/report/json.js';
import { createLogger } from '../../../src/report/log.js';

test('JSON spells out what a terminal would obey, and still reads back as it was', () => {
  const message = 'a\u009b31m\u202eb';
  const write = vi.spyOn(process.stderr, 'write').mockImplementation(() => true);
  onTestFinished(() => write.mockRestore());
  createLogger(false).warn(message);
  const [line, report] = [String(write.mock.calls[0][0]), toJson({ diagnostics: [{ severity: 'note', message }] })];
  expect(line + report).toMatch(/^[\n -~]+$/);
  expect([JSON.parse(line).msg, JSON.parse(report).notices[0].message]).toEqual([message, message]);
});
