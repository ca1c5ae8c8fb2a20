import { append, union } from '../util/collections.js';
import { dependencies, dependents, type Edges, NEEDING, PULLING, triggeredBy } from './graph.js';
import { isOn } from './settings.js';
import type { UnitTree } from './tree.js';

/** From this release on, a restart also stops what only a stop used to. */
const RESTART_STOPS_SINCE = 254;

/** For any unit, those of `units` that systemd reloads along with it. */
export function reloadFollowers(tree: UnitTree, units: readonly string[]): Edges {
  return linkedEitherWay(tree, units, 'PropagatesReloadTo', 'ReloadPropagatedFrom');
}

/** For any unit, those of `units` that its restart stops. They come back only if it pulls them in. */
export function stoppedByRestart(tree: UnitTree, units: readonly string[]): Edges {
  return (tree.layout.version ?? Infinity) < RESTART_STOPS_SINCE ? () => [] : stoppedByEnd(tree, units);
}

/** For any unit, those of `units` that stop even when it ends by itself, without depending on it. */
export function stoppedByEnd(tree: UnitTree, units: readonly string[]): Edges {
  return linkedEitherWay(tree, units, 'PropagatesStopTo', 'StopPropagatedFrom');
}

/** For any unit, those of `units` that keep it from being stopped as unneeded. */
export function keepers(tree: UnitTree, units: readonly string[]): Edges {
  return dependents(tree, units, union(PULLING, NEEDING));
}

/**
 * Returns a function that finds the units of `up` that systemd stops for `StopWhenUnneeded=` once the others are down,
 * each with one that needed it.
 */
export function unneededFinder(
  tree: UnitTree,
  up: ReadonlySet<string>,
): (down: ReadonlySet<string>) => Map<string, string> {
  const candidates = [...up].filter((unit) => isOn(tree.settings(unit), 'Unit.StopWhenUnneeded'));
  const keepersOf = keepers(tree, candidates.length > 0 ? [...up] : []);
  return (down) =>
    new Map(
      candidates.flatMap((unit) => {
        const [first] = down.has(unit) ? [] : keepersOf(unit);
        return first !== undefined && keepersOf(unit).every((other) => down.has(other)) ? [[unit, first] as const] : [];
      }),
    );
}

/** For any unit, the sockets, timers and paths among `units` that start it. */
export function triggers(tree: UnitTree, units: readonly string[]): Edges {
  const edges = new Map<string, string[]>();
  for (const unit of units) append(edges, triggeredBy(tree, unit) ?? '', unit);
  return (unit) => edges.get(unit) ?? [];
}

/** For any unit, those of `units` that uphold it. */
export function upholders(tree: UnitTree, units: readonly string[]): Edges {
  return dependents(tree, units, ['Upholds']);
}

function linkedEitherWay(tree: UnitTree, units: readonly string[], forward: string, backward: string): Edges {
  const [among, declared] = [new Set(units), dependents(tree, units, [backward])];
  return (unit) => union(dependencies(tree, unit, [forward]), declared(unit)).filter((other) => among.has(other));
}
