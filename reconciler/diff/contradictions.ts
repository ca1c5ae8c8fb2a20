import { dependencies, type Edges, PULLING, reachable, REQUIRING, triggeredBy } from '../unit/graph.js';
import { typeOf } from '../unit/name.js';
import { startOrder } from '../unit/order.js';
import type { UnitTree } from '../unit/tree.js';
import type { Draft } from './draft.js';

/** The other types can exist without a file. */
export const NEEDS_A_FILE = ['service', 'socket', 'timer', 'path', 'target'];

type Contradiction = [unit: string, message: string, hint: string];

const CHANGE_ONE = 'drop the dependency, or change one state';

/** Where the dependencies of the listed units go against the states that the manifests ask for. */
export function* contradictions(draft: Draft, after: UnitTree, listed: ReadonlySet<string>): Generator<Contradiction> {
  const { units } = draft.goal;
  const started = [...listed].filter((name) => units[name]?.state === 'started');
  const pulls: Edges = (name) => dependencies(after, name, PULLING).filter((other) => !obstacle(draft, after, other));
  const anyStopped = Object.values(units).some(({ state }) => state === 'stopped');
  for (const [name, root] of anyStopped ? reachable(started, pulls) : []) {
    if (units[name]?.state === 'stopped')
      yield [root, `${root} is started and pulls in ${name}, which is to be stopped`, CHANGE_ONE];
  }
  for (const name of started) yield* unmetNeeds(draft, after, name);

  const mayRun = [...listed].filter((name) => units[name]?.state !== 'stopped');
  const withPulled = (roots: string[]): string[] => [...roots, ...reachable(roots, pulls).keys()];
  // Reading all that they pull in, and all of the boot, is worth its time only if a file or link changes.
  const groups =
    after === draft.live.tree ? [mayRun] : [withPulled(mayRun), withPulled([after.realName('default.target')])];
  for (const [index, group] of groups.entries()) {
    const { cycle = [] } = startOrder(after, group);
    const ours = cycle.find((name) => listed.has(name));
    if (ours === undefined) continue;
    yield [
      ours,
      `ordering cycle${index > 0 ? ' at boot' : ''}: ${cycle.join(' starts after ')}`,
      'remove one After or Before',
    ];
    return;
  }
}

function* unmetNeeds(draft: Draft, after: UnitTree, name: string): Generator<Contradiction> {
  const { units } = draft.goal;
  for (const other of dependencies(after, name, [...REQUIRING, 'Requisite'])) {
    const fault = obstacle(draft, after, other);
    if (fault)
      yield [
        name,
        `${name} is started and requires ${other}, which ${fault}`,
        'drop the dependency, or provide the unit',
      ];
  }
  for (const other of dependencies(after, name, ['Requisite'])) {
    if (units[other]?.state === 'stopped' && !obstacle(draft, after, other))
      yield [name, `${name} is started and needs ${other} to run, which is to be stopped`, CHANGE_ONE];
  }
  for (const other of dependencies(after, name, ['Conflicts'])) {
    if (units[other]?.state === 'started')
      yield [name, `${name} conflicts with ${other}, and both are started`, 'stop one of them'];
  }
  const job = triggeredBy(after, name);
  const fault = job && after.layout.hasManager && obstacle(draft, after, job);
  if (fault)
    yield [name, `${name} is started and triggers ${job}, which ${fault}`, `stop ${name}, or provide the unit`];
}

/** Why a unit cannot start, if it cannot. */
function obstacle({ goal }: Draft, after: UnitTree, name: string): string | undefined {
  if (after.isMasked(name)) return 'is masked';
  if (!NEEDS_A_FILE.includes(typeOf(name)) || after.fragment(name) !== undefined) return undefined;
  if (goal.units[name]?.leaving !== undefined) return 'is to be removed';
  return after.layout.knowsPackages ? 'is not installed' : undefined;
}
