import fc from 'fast-check';
import { expect, test } from 'vitest';
import { leadingTo, reachable } from '../../reconciler/unit/graph.js';
import { substringFinder } from '../../reconciler/util/text.js';
import { isoTime } from '../../reconciler/util/time.js';

const seeded = { seed: 1, numRuns: 300 };

test('isoTime spells a time as Date does', () => {
  fc.assert(
    fc.property(fc.double({ min: 0, max: 2e14, noNaN: true }), (time) => {
      expect(isoTime(time)).toBe(new Date(time).toISOString());
    }),
    seeded,
  );
});

test('substringFinder finds the same parts, whether there are few or many', () => {
  const text = (minLength) => fc.string({ unit: fc.constantFrom('a', 'b'), minLength, maxLength: 12 });
  fc.assert(
    fc.property(fc.uniqueArray(text(4), { maxLength: 40, size: 'max' }), text(0), (parts, line) => {
      expect(substringFinder(parts)(line).sort()).toEqual(parts.filter((part) => line.includes(part)).sort());
    }),
    seeded,
  );
});

test('leadingTo finds what a walk from each unit would', () => {
  const [units, goals] = [[...'abcd'], [...'gh']];
  const node = fc.constantFrom(...'abcdefgh');
  fc.assert(
    fc.property(fc.array(fc.tuple(node, node)), (edges) => {
      const next = (unit) => edges.filter(([from]) => from === unit).map(([, to]) => to);
      expect(leadingTo(goals, units, next)).toEqual(
        units.filter((unit) => goals.some((goal) => reachable([unit], next).has(goal))),
      );
    }),
    seeded,
  );
});
