import { expect, test } from 'vitest';
import { parseJobResults } from '../../../../src/host/systemd/jobs.js';

const UNITS = ['a.service', 'b.service', 'c.socket'];
const resultsOf = (verb, complaint) =>
  [...parseJobResults(verb, UNITS, complaint).values()].map(({ result }) => result);

test.for([
  ['start', undefined, ['done', 'done', 'done']],
  ['start', 'Job for b.service failed because the control process exited with error code.', ['done', 'failed', 'done']],
  ['start', 'Failed to start a.service: Unit b.service not found.', ['failed', 'done', 'done']],
  [
    'restart',
    "A dependency job for a.service failed. See 'journalctl -xe' for details.",
    ['dependency', 'done', 'done'],
  ],
  [
    'start',
    'Job for a.service canceled.\nJob failed. See "journalctl -xe" for details.',
    ['failed', 'done', 'unknown'],
  ],
  ['stop', 'Failed to stop a.service: Unit a.service not loaded.', ['done', 'done', 'done']],
])('%s, with the complaint %j', ([verb, complaint, results]) => {
  expect(resultsOf(verb, complaint)).toEqual(results);
});

test("a failure has systemd's words, without its advice", () => {
  const results = parseJobResults(
    'start',
    UNITS,
    "A dependency job for a.service failed. See 'journalctl -xe' for details.",
  );
  expect(results.get('a.service')).toMatchObject({ detail: 'A dependency job for a.service failed.' });
});

test("a complaint that is no unit's is a fault of the host", () => {
  expect(() => resultsOf('start', 'Failed to connect to bus: Connection refused')).toThrow('systemctl start failed');
});
