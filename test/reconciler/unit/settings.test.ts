import { expect, test } from 'vitest';
import { canonical, isOneshotTask, mergeSettings } from '../../../reconciler/unit/settings.js';
import { parseUnitText } from '../../../reconciler/unit/text.js';

const merged = (section, lines) => mergeSettings(parseUnitText(`[${section}]\n${lines.join('\n')}`).assignments);

test.for([
  ['the last value wins', 'Service', ['User=a', 'User=b'], { User: ['b'] }],
  ['a list keeps its order', 'Service', ['ExecStop=/b', 'ExecStop=/a'], { ExecStop: ['/b', '/a'] }],
  ['an empty value resets', 'Service', ['ExecStop=/a', 'ExecStop=', 'ExecStop=/b'], { ExecStop: ['/b'] }],
  ['dependencies are a set that cannot be reset', 'Unit', ['After=c a', 'After=', 'After=a'], { After: ['a', 'c'] }],
  ['Install can be, and takes quotes', 'Install', ['Alias=a', 'Alias=', 'Alias="b\\x2d"'], { Alias: ['b\\x2d'] }],
  [
    'variables go by name',
    'Service',
    ['Environment=B=1 A=1', 'Environment="B=2 3"'],
    { Environment: ['A=1', 'B=2 3'] },
  ],
  ['variables can be reset', 'Service', ['Environment=A=1', 'Environment='], {}],
  ['one trigger resets them all', 'Timer', ['OnBootSec=1', 'AccuracySec=1', 'OnCalendar='], { AccuracySec: ['1'] }],
  ['no capabilities is not the default', 'Service', ['CapabilityBoundingSet='], { CapabilityBoundingSet: [''] }],
  ['an unknown directive hides no value', 'Service', ['New=a', 'New=b'], { New: ['a', 'b'] }],
])('%s', ([, section, lines, expected]) => {
  const settings = Object.entries(expected).map(([key, values]) => [`${section}.${key}`, values]);
  expect(merged(section, lines)).toEqual(Object.fromEntries(settings));
});

test.for([
  ['PrivateTmp', 'TRUE', 'yes', true],
  ['ProtectHome', 'on', 'yes', true],
  ['TimeoutStopSec', '60', '1min', true],
  ['UMask', '027', '0027', true],
  ['KillSignal', 'SIGINT', 'INT', true],
  ['ExecStart', '/a  b', '/a b', true],
  ['ExecStart', '/a "b  c"', '/a "b c"', false],
  ['SyslogIdentifier', 'true', 'yes', false],
  ['TimeoutStopSec', 'infinity', 'never', false],
])('%s: %j and %j are the same: %s', ([key, first, second, same]) => {
  expect(canonical(`Service.${key}`, [first]) === canonical(`Service.${key}`, [second])).toBe(same);
});

test.for([
  [['Type=oneshot'], true],
  [['Type=oneshot', 'RemainAfterExit=on'], false],
  [['ExecStart=/a'], false],
])('%j is a job: %s', ([lines, job]) => expect(isOneshotTask(merged('Service', lines))).toBe(job));
