import { append, union } from '../util/collections.js';
import { impliedMounts } from './mounts.js';
import { instanceOf, isTemplate, prefixOf, stemOf, typeOf, withInstance } from './name.js';
import { quadletTypeOf } from './quadlet.js';
import { isOn } from './settings.js';
import type { UnitTree } from './tree.js';
import { rawWords } from './words.js';

const LINK_FOLDERS: Record<string, string | undefined> = { Wants: 'wants', Requires: 'requires', Upholds: 'upholds' };

/** The keys by which starting a unit starts another, without which it cannot run. */
export const REQUIRING = ['Requires', 'BindsTo'];
/** The keys by which starting a unit starts another. */
export const PULLING = [...REQUIRING, 'Wants', 'Upholds'];
/** The keys by which a unit cannot run without another. */
export const NEEDING = [...REQUIRING, 'Requisite'];
/** The keys by which a unit follows another's restart and stop. */
export const FOLLOWING = [...NEEDING, 'PartOf'];
/** Earlier spellings, which systemd still reads. */
const SYNONYMS: Record<string, string | undefined> = {
  BindsTo: 'BindTo',
  PropagatesReloadTo: 'PropagateReloadTo',
  ReloadPropagatedFrom: 'PropagateReloadFrom',
};
/** The settings from which systemd derives a dependency. */
const IMPLYING: Record<string, string[] | undefined> = {
  Wants: ['Service.Sockets'],
  Requires: ['Service.Slice', 'Socket.Slice'],
};

/** Returns the units that one has some relation to. */
export type Edges = (unit: string) => string[];

/** The units that `name` names under some `[Unit]` keys, in its files or by links. */
export function dependencies(tree: UnitTree, name: string, keys: readonly string[]): string[] {
  const lists = keys.map((key) => tree.derived(`${key} ${name}`, () => namedUnder(tree, name, key)));
  const found = lists.filter((units) => units.length > 0);
  return found.length > 0 ? union(...found) : [];
}

function namedUnder(tree: UnitTree, name: string, key: string): string[] {
  const isQuadlet = tree.quadletOf(name) !== undefined;
  const folder = LINK_FOLDERS[key];
  const found = tree
    .expanded(name, `Unit.${key}`)
    .concat(
      SYNONYMS[key] ? tree.expanded(name, `Unit.${SYNONYMS[key]}`) : [],
      IMPLYING[key]?.flatMap((id) => tree.expanded(name, id)).flatMap(rawWords) ?? [],
      key === 'Requires' || key === 'Wants' ? impliedMounts(tree, name, key) : [],
      isQuadlet ? (tree.quadlets?.dependenciesOf(name, key) ?? []) : [],
      folder ? tree.linkedInto(name, folder) : [],
    );
  // systemd gives a bare template the instance, or else the name, of the unit that asks for it.
  const concrete = (unit: string): string =>
    isTemplate(unit) ? withInstance(unit, instanceOf(name) || stemOf(name)) : unit;
  const generated = (unit: string): string =>
    (isQuadlet && quadletTypeOf(unit) && tree.quadlets?.serviceOf(unit)) || unit;
  return found.map((unit) => tree.realName(concrete(generated(unit))));
}

/** The one service that a socket hands its descriptors to. With `Accept=yes` there is none. */
export function serviceOf(tree: UnitTree, socket: string): string | undefined {
  if (typeOf(socket) !== 'socket' || isOn(tree.settings(socket), 'Socket.Accept')) return undefined;
  return tree.realName(tree.expanded(socket, 'Socket.Service')[0] ?? `${stemOf(socket)}.service`);
}

/** The unit that a socket, timer or path starts. For a socket with `Accept=yes` it is a template. */
export function triggeredBy(tree: UnitTree, unit: string): string | undefined {
  if (typeOf(unit) === 'socket' && isOn(tree.settings(unit), 'Socket.Accept')) return `${prefixOf(unit)}@.service`;
  if (!['timer', 'path'].includes(typeOf(unit))) return serviceOf(tree, unit);
  const [named = `${stemOf(unit)}.service`] = ['Timer.Unit', 'Path.Unit'].flatMap((id) => tree.expanded(unit, id));
  return tree.realName(named);
}

/** For any unit, those of `units` that name it under some keys. */
export function dependents(tree: UnitTree, units: readonly string[], keys: readonly string[]): Edges {
  const edges = new Map<string, string[]>();
  for (const unit of units) for (const other of dependencies(tree, unit, keys)) append(edges, other, unit);
  return (unit) => edges.get(unit) ?? [];
}

/** For any unit, those of `units` that systemd stops or restarts along with it. `implied` adds what systemd worked out itself, as for mounts. */
export function followers(
  tree: UnitTree,
  units: readonly string[],
  verb: 'stop' | 'restart',
  implied: ReadonlyMap<string, { requiredBy: string[] }>,
): Edges {
  const declared = dependents(tree, units, verb === 'stop' ? [...FOLLOWING, 'StopPropagatedFrom'] : FOLLOWING);
  const among = new Set(units);
  return (unit) =>
    [
      ...declared(unit),
      ...(verb === 'stop' ? dependencies(tree, unit, ['PropagatesStopTo']) : []),
      ...(['mount', 'swap'].includes(typeOf(unit)) ? (implied.get(unit)?.requiredBy ?? []) : []),
    ].filter((follower) => among.has(follower));
}

export function canStart(tree: UnitTree, unit: string): boolean {
  return !isTemplate(unit) && !tree.isMasked(unit) && tree.fragment(unit) !== undefined;
}

/** For any unit, those that systemd starts along with it. */
export function startedAlong(tree: UnitTree): Edges {
  return (unit) => dependencies(tree, unit, PULLING).filter((other) => canStart(tree, other));
}

/** The running units that `Conflicts=`, on either side, stops when `starting` start, each with the one that stops it. */
export function conflicting(tree: UnitTree, starting: string[], up: ReadonlySet<string>): Map<string, string> {
  const opponents = dependents(tree, starting.length > 0 ? [...up] : [], ['Conflicts']);
  const stopped = new Map<string, string>();
  for (const unit of starting) {
    for (const other of [...dependencies(tree, unit, ['Conflicts']), ...opponents(unit)])
      if (up.has(other) && other !== unit) stopped.set(other, unit);
  }
  return stopped;
}

/** Every unit that `next` leads to from `roots`, with the root that led there. The roots are left out. */
export function reachable(roots: readonly string[], next: Edges): Map<string, string> {
  const reached = new Map(roots.map((root) => [root, root]));
  for (const [unit, root] of reached) for (const other of next(unit)) if (!reached.has(other)) reached.set(other, root);
  for (const root of roots) reached.delete(root);
  return reached;
}

/** Those of `units` from which `next` leads to one of `goals`. It walks the graph once, and not once for each. */
export function leadingTo(goals: Iterable<string>, units: readonly string[], next: Edges): string[] {
  const previous = new Map<string, string[]>();
  for (const unit of union(units, reachable(units, next).keys()))
    for (const other of next(unit)) append(previous, other, unit);
  const found = reachable([...goals], (unit) => previous.get(unit) ?? []);
  return units.filter((unit) => found.has(unit));
}

/** The fewest of `units` from which `next` leads to all the others. */
export function minimalRoots(units: readonly string[], next: Edges): string[] {
  const sweep = (candidates: readonly string[]): string[] => {
    const seen = new Set<string>();
    return candidates.filter((unit) => {
      if (seen.has(unit)) return false;
      seen.add(unit);
      const unseen = (from: string): string[] => next(from).filter((other) => !seen.has(other));
      for (const other of reachable([unit], unseen).keys()) seen.add(other);
      return true;
    });
  };
  // The first sweep drops what an earlier unit leads to, and the second what a later one does.
  return sweep(sweep(units).reverse()).reverse();
}

/** The units that `next` leads to from more than one of `roots`, each with two of those. */
export function reachableTwice(roots: readonly string[], next: Edges): Map<string, string[]> {
  const sources = new Map(roots.map((root) => [root, [root]]));
  const queue = roots.map((root) => [root, root] as const);
  for (const [unit, root] of queue) {
    for (const other of next(unit)) {
      const known = sources.get(other) ?? [];
      if (known.length > 1 || known.includes(root)) continue;
      append(sources, other, root);
      queue.push([other, root]);
    }
  }
  return new Map([...sources].filter(([, list]) => list.length > 1));
}
