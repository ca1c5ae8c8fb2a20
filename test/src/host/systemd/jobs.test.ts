import { expect, test } from 'vitest';
import { parseJobResults } from '../../../../src/host/systemd/jobs.js';

const UNITS = ['a.service', 'b.service', 'c.socket'];
const resultsOf = (verb, complaint) =>
  [...parseJobResults(verb, UNITS, complaint).values()].map(({ result }) => result);
const changedOnDisk = (unit: string) =>
  `Warning: The unit file, source configuration file or drop-ins of ${unit} changed on disk. Run 'systemctl daemon-reload' to reload units.`;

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
  [
    'stop',
    `Failed to stop a.service: Unit a.service not loaded.\n${changedOnDisk('b.service')}`,
    ['done', 'done', 'done'],
  ],
  ['start', 'Assertion failed on job for b.service.', ['done', 'failed', 'done']],
  ['reload', 'a.service is not active, cannot reload.\nJob for b.service timed out.', ['failed', 'failed', 'done']],
  ['start', "Unit a.service was started already once and can't be started again.", ['failed', 'done', 'done']],
  ['start', 'Queued job for a.service was garbage collected.', ['failed', 'done', 'done']],
  ['start', 'Operation on or unit type of c.socket not supported on this system.', ['done', 'done', 'failed']],
  ['stop', 'Cannot perform operation on frozen unit a.service.', ['failed', 'done', 'done']],
])('%s, with the complaint %j', ([verb, complaint, results]) => {
  expect(resultsOf(verb, complaint)).toEqual(results);
});

test.for(['fail2ban.service', 'cancel.service', 'disconnected.service', 'a.service:b.service'])(
  'the name %s decides nothing',
  (unit) => {
    const results = (complaint: string) =>
      [...parseJobResults('start', ['a.service', unit], complaint).values()].map(({ result }) => result);
    expect(results(`${changedOnDisk(unit)}\nJob for a.service failed.`)).toEqual(['failed', 'done']);
    expect(results(`Failed to start ${unit}: Unit a.service not found.`)).toEqual(['done', 'failed']);
  },
);

test.for(['Message recipient disconnected from message bus without replying', 'Remote peer disconnected'])(
  '"%s" is no failure of the unit',
  (error) => {
    expect(() => resultsOf('start', `Failed to start a.service: ${error}`)).toThrow('systemctl start failed');
  },
);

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
