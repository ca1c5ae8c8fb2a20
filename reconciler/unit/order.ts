import { append } from '../util/collections.js';
import { parseBoolean } from './directives.js';
import { dependencies, PULLING, triggeredBy } from './graph.js';
import { typeOf } from './name.js';
import { valueOf } from './settings.js';
import type { UnitTree } from './tree.js';

/** What `DefaultDependencies=` adds, by unit type. */
const DEFAULTS: Record<string, { after: string[]; before: string[] } | undefined> = {
  service: { after: ['sysinit.target', 'basic.target'], before: [] },
  socket: { after: ['sysinit.target'], before: ['sockets.target'] },
  timer: { after: ['sysinit.target'], before: ['timers.target'] },
  path: { after: ['sysinit.target'], before: ['paths.target'] },
};

/** For each of the units, those among them that it is ordered after. */
export function earlierUnits(tree: UnitTree, units: readonly string[]): Map<string, Set<string>> {
  return orderings(tree, units).earlier;
}

function orderings(
  tree: UnitTree,
  units: readonly string[],
): { earlier: Map<string, Set<string>>; later: Map<string, string[]> } {
  const earlier = new Map(units.map((unit) => [unit, new Set<string>()]));
  const later = new Map<string, string[]>();
  const link = (first: string, second: string): void => {
    if (first === second || !earlier.has(first)) return;
    earlier.get(second)?.add(first);
    append(later, first, second);
  };
  for (const unit of units) {
    const { after = [], before = [] } = (hasDefaults(tree, unit) && DEFAULTS[typeOf(unit)]) || {};
    for (const other of [...dependencies(tree, unit, ['After']), ...after]) link(other, unit);
    for (const other of [...dependencies(tree, unit, ['Before']), ...before, triggeredBy(tree, unit)])
      if (other) link(unit, other);
  }
  // A target waits for what it pulls in, unless that waits for the target.
  for (const target of units.filter((unit) => typeOf(unit) === 'target' && hasDefaults(tree, unit))) {
    for (const unit of dependencies(tree, target, PULLING))
      if (earlier.get(unit)?.has(target) === false && hasDefaults(tree, unit)) link(unit, target);
  }
  return { earlier, later };
}

/** The units in the order that systemd starts them in, and one cycle if there is any. */
export function startOrder(tree: UnitTree, units: readonly string[]): { order: string[]; cycle?: string[] } {
  const { earlier, later } = orderings(tree, units);
  const order = units.filter((unit) => earlier.get(unit)?.size === 0);
  for (const unit of order) {
    for (const next of later.get(unit) ?? []) {
      const waitsFor = earlier.get(next);
      if (waitsFor?.delete(unit) && waitsFor.size === 0) order.push(next);
    }
  }
  const stuck = units.filter((unit) => earlier.get(unit)?.size);
  return stuck[0] === undefined ? { order } : { order: [...order, ...stuck], cycle: cycleFrom(stuck[0], earlier) };
}

function cycleFrom(start: string, earlier: ReadonlyMap<string, Set<string>>): string[] {
  const walked = new Set<string>();
  let unit = start;
  while (!walked.has(unit)) {
    walked.add(unit);
    [unit = start] = earlier.get(unit) ?? [];
  }
  const path = [...walked];
  return [...path.slice(path.indexOf(unit)), unit];
}

/** Of a unit whose file is not at hand, it cannot be told. */
function hasDefaults(tree: UnitTree, unit: string): boolean {
  return (
    tree.fragment(unit) !== undefined &&
    parseBoolean(valueOf(tree.settings(unit), 'Unit.DefaultDependencies') ?? '') !== false
  );
}
