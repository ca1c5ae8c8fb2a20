import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { decodeState, encodeState } from '../../../reconciler/state/format.js';

test.for(['settled/state', 'settled/public', 'unfinished/state', 'unfinished/public'])(
  '%s.json of format 1 is written back with the very same keys and values',
  (name) => {
    const stored = JSON.parse(readFileSync(`test/src/host/state/format-1/${name}.json`, 'utf8'));
    expect(JSON.parse(encodeState(decodeState(stored)))).toEqual(stored);
  },
);
