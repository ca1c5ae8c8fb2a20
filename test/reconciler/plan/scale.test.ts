import { expect, test, vi } from 'vitest';
import { UnitTree } from '../../../reconciler/unit/tree.js';
import { daemon, Scene } from '../support.js';

type Shape = (index: number, version: number, size: number) => object;

const service = (Nice: number, Unit = {}, rest = {}) => daemon({ Unit, Service: { Nice }, ...rest });
const requires = (index: number, exists: boolean) => (exists ? { Requires: `s${index}.service` } : {});

const SHAPES: Record<string, Shape> = {
  'a chain that restarts': (at, version, size) => ({ [`s${at}`]: service(version, requires(at + 1, at + 1 < size)) }),
  'a chain that stops': (at, version) => ({
    [`s${at}`]: service(
      version,
      requires(at - 1, at > 0),
      version === 2 ? { state: at > 0 ? 'unmanaged' : 'stopped' } : {},
    ),
  }),
  'slices that are pruned': (at, version) => ({
    [`s${at}`]: daemon({ Service: { Slice: `s${at}.slice` } }),
    ...(version === 1 && { [`s${at}.slice`]: { Slice: { TasksMax: 9 } } }),
  }),
};

/** How often a plan looks up a unit's settings: a measure of its work that no other load on the machine changes. */
async function lookUps(shape: Shape, size: number) {
  const units = (version: number) =>
    Object.assign({}, ...Array.from({ length: size }, (_, at) => shape(at, version, size)));
  const scene = await new Scene().given(units(1));
  const spy = vi.spyOn(UnitTree.prototype, 'settings');
  const { steps, diagnostics } = await scene.plan(units(2), { prune: true });
  const count = spy.mock.calls.length;
  spy.mockRestore();
  expect(steps.length + diagnostics.length).toBeGreaterThan(size - 1);
  return count;
}

test.for(Object.keys(SHAPES))('four times the units are four times the work: %s', async (name) => {
  expect((await lookUps(SHAPES[name], 200)) / (await lookUps(SHAPES[name], 50))).toBeLessThan(4.2);
});
