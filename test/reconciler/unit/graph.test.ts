import { expect, test } from 'vitest';
import { dependencies, minimalRoots, PULLING, reachableTwice } from '../../../reconciler/unit/graph.js';
import { startOrder } from '../../../reconciler/unit/order.js';
import { ETC, link, treeOf } from '../support.js';

/** Edges such as `ab`, from a to b. */
const edges = (pairs: string) => (unit: string) =>
  pairs.split(' ').flatMap(([from, to]) => (from === unit ? [to] : []));
const inEtc = (files: Record<string, string>) =>
  treeOf(Object.fromEntries(Object.entries(files).map(([name, text]) => [`${ETC}/${name}`, `[Unit]\n${text}\n`])));

test('dependencies come from keys, links, specifiers, aliases and settings that imply one', () => {
  const tree = treeOf({
    [`${ETC}/a@.service`]:
      '[Unit]\nWants=b@%i.service c@.service nick.service\n[Service]\nSlice=s.slice\nSockets=x.socket y.socket\n',
    [`${ETC}/a@.service.requires/d.service`]: link('../d.service'),
    [`${ETC}/nick.service`]: link('real.service'),
  });
  expect(dependencies(tree, 'a@1.service', PULLING).sort().join(' ')).toBe(
    'b@1.service c@1.service d.service real.service s.slice x.socket y.socket',
  );
});

test.for([
  ['ab bc', 'cba', 'a'],
  ['ab bc', 'ac', 'a'],
  ['ac bc', 'abc', 'ab'],
  ['ab ba', 'ab', 'a'],
  ['ab ba cb', 'ac', 'c'],
])('with the edges %s, the leaders of %s are %s', ([pairs, units, expected]) => {
  expect(minimalRoots([...units], edges(pairs)).join('')).toBe(expected);
});

test('a unit that two roots lead to is found, and one that a root leads to in two ways is not', () => {
  expect([...reachableTwice(['a', 'b'], edges('ac bc cd ae af eg fg')).keys()]).toEqual(['c', 'd']);
});

test.for([
  ['a service before sysinit.target', { 'a.service': 'Before=sysinit.target', 'sysinit.target': '' }, true],
  ['an early service', { 'a.service': 'Before=sysinit.target\nDefaultDependencies=no', 'sysinit.target': '' }, false],
  ['a timer after its job', { 'a.timer': 'After=a.service', 'a.service': '' }, true],
  ['a service after the target that wants it', { 'a.service': 'After=t.target', 't.target': 'Wants=a.service' }, false],
  [
    'a socket after a service',
    { 'a.socket': 'After=b.service', 'b.service': '', 'sockets.target': '', 'basic.target': 'After=sockets.target' },
    true,
  ],
] as const)('whether %s is a cycle', ([, files, cyclic]) => {
  expect(startOrder(inEtc(files), Object.keys(files)).cycle !== undefined).toBe(cyclic);
});
