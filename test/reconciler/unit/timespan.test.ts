import { expect, test } from 'vitest';
import { formatTimespan, parseTimespan } from '../../../reconciler/unit/timespan.js';

test.for([
  ['90', 90_000],
  ['1min 30s', 90_000],
  ['1m30', 90_000],
  [' 1.5 h ', 5_400_000],
  ['.5s', 500],
  ['+20 ms', 20],
  ['1M', 2_629_800_000],
  ['infinity', Infinity],
])('reads %j', ([text, milliseconds]) => expect(parseTimespan(text)).toBe(milliseconds));

test.for(['', 's', '-1', '1.', '.5.5', '1e3', '1 Min', '1,5s', '1s infinity'])('refuses %j, as systemd does', (text) =>
  expect(parseTimespan(text)).toBeUndefined(),
);

test.for([
  [0, '0ms'],
  [1999, '1s'],
  [200_000, '3min 20s'],
  [3_601_000, '1h'],
  [90_061_000, '1d 1h'],
  [Infinity, 'infinity'],
])('shows %d as %s', ([milliseconds, text]) => expect(formatTimespan(milliseconds)).toBe(text));
