import { expect, test } from 'vitest';
import { Command, ManifestError, Unit } from '../../../src/api/index.js';

test('a unit is made from the keys of unit_config and command_config, with their defaults', () => {
  const unit = new Unit({
    name: 'report',
    description: 'Nightly report',
    exec_start: '/opt/report --all',
    environment: { SHARE: '50%' },
    MemoryMax: '1G',
    manage_as_user: true,
  });

  expect(unit).toMatchObject({ name: 'report', unit: 'report.service', scope: 'user' });
  expect(unit.text.split('\n').filter(Boolean)).toEqual([
    '[Unit]',
    'Description=Nightly report',
    '[Service]',
    'Type=oneshot',
    'ExecStart=/opt/report --all',
    'Environment=SHARE=50%%',
    'MemoryMax=1G',
    '[Install]',
    'WantedBy=default.target',
  ]);
});

test("a command is a unit's exec_start: a line as it is, and words exactly", () => {
  const { text } = new Unit({
    name: 'echo',
    exec_start: new Command(['/bin/echo', '$HOME 5%']),
    exec_stop: new Command('/bin/kill $MAINPID'),
  });

  expect(text).toContain('ExecStart=/bin/echo "$$HOME 5%%"\nExecStop=/bin/kill $MAINPID\n');
});

test.for([
  [{ name: 'a', exec_strat: '/bin/true' }, 'Did you mean exec_start?'],
  [{ name: 'a' }, 'has no exec_start'],
  [{ exec_start: '/bin/true' }, 'has no name'],
  [{ name: '../a', exec_start: '/bin/true' }, 'is not a unit name'],
  [{ name: 'a', exec_start: '/bin/true', description: 'a\nExecStartPre=/bin/false' }, 'line break'],
  [undefined, 'made from an object'],
])('%j makes no unit', ([config, complaint]) => {
  expect(() => new Unit(config)).toThrow(ManifestError);
  expect(() => new Unit(config)).toThrow(complaint);
});
