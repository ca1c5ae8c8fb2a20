import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bytesOf } from '../../../reconciler/fs/entry.js';
import { isAsWritten } from '../../../reconciler/model/inventory.js';
import { decodeState, encodeState } from '../../../reconciler/state/format.js';
import { decodeGeneration, encodeGeneration } from '../../../reconciler/state/generation-format.js';
import { withWrittenFrom } from '../../../reconciler/state/upgrade.js';

const fixture = (name: string) => JSON.parse(readFileSync(`test/src/host/state/format-1/${name}.json`, 'utf8'));
const readerOf = (contents) => (digest: string) => (contents.has(digest) ? bytesOf(contents.get(digest)) : undefined);

test.for(['settled/state', 'settled/public', 'unfinished/state', 'unfinished/public'])(
  '%s.json of format 1 loses nothing on its way through format 2',
  (name) => {
    const { outdated, ...state } = decodeState(fixture(name), () => undefined);
    const { text, contents } = encodeState(state);

    expect([outdated, JSON.parse(text).version]).toEqual([true, 2]);
    expect(decodeState(JSON.parse(text), readerOf(contents))).toEqual(state);
    expect(JSON.parse(text)).toMatchObject({ owned: fixture(name).owned, units: fixture(name).units });
  },
);

test.for([1, 2])('generation %i of format 1 keeps its digest on its way through format 2', (number) => {
  const stored = fixture(`settled/generations/${number}`);
  const { text, contents } = encodeGeneration(decodeGeneration(stored, () => undefined, true));

  const { desired, ...header } = decodeGeneration(JSON.parse(text), readerOf(contents), true);
  expect(JSON.stringify(desired)).toBe(JSON.stringify(stored.desired));
  expect({ ...header, version: 1, desired }).toEqual(stored);
  expect(text).not.toContain('GREETING');
});

test('in format 1, what we wrote is what the generation has, unless an apply may have changed it since', () => {
  const { desired } = fixture('settled/generations/2');
  const upgraded = (name: string) =>
    withWrittenFrom(
      decodeState(fixture(`${name}/state`), () => undefined),
      desired,
    );
  const isOurs = (name: string, content: string) =>
    isAsWritten({ kind: 'file', content, mode: 0o600 }, upgraded(name).inventory.written['/etc/shop/web.env']);

  expect(isOurs('settled', 'GREETING=hello 2\n')).toBe(true);
  expect(isOurs('settled', 'GREETING=by hand\n')).toBe(false);
  expect(isOurs('unfinished', 'GREETING=hello 2\n')).toBeUndefined();
});
