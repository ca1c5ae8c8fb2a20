import type { RunState } from '../../model/desired.js';
import type { Diagnostic } from '../../model/diagnostic.js';
import { canStart, dependencies, type Edges, NEEDING, PULLING, reachable, triggeredBy } from '../../unit/graph.js';
import { existingLinks } from '../../unit/install.js';
import { typeOf } from '../../unit/name.js';
import { startOrder } from '../../unit/order.js';
import { keepers, upholders } from '../../unit/propagation.js';
import { isOn, isOneshotTask } from '../../unit/settings.js';
import { runningUnits } from '../../unit/status.js';
import type { UnitTree } from '../../unit/tree.js';
import { union, without } from '../../util/collections.js';
import type { TargetBuilder } from '../builder.js';
import { type Obstacle, unitDiagnostic } from './messages.js';

/** The other types can exist without a file. */
export const NEEDS_A_FILE = ['service', 'socket', 'timer', 'path', 'target'];

/** Finds the dependencies of the `listed` units that go against the states that the manifests ask for. */
export function* findContradictions(
  builder: TargetBuilder,
  after: UnitTree,
  listed: ReadonlySet<string>,
): Generator<Diagnostic> {
  const { units } = builder.target;
  const started = [...listed].filter((name) => units[name]?.state === 'started');
  const pulls: Edges = (name) =>
    dependencies(after, name, PULLING).filter((other) => !obstacleTo(builder, after, other));
  const anyStopped = Object.values(units).some(({ state }) => state === 'stopped');
  for (const [other, unit] of anyStopped ? reachable(started, pulls) : []) {
    if (units[other]?.state === 'stopped') yield unitDiagnostic('pulls-in-stopped', { unit, other }, { unit });
  }
  for (const unit of started) for (const unmet of unmetDependencies(builder, after, unit)) yield { ...unmet, unit };

  yield* findUnattainable(builder, after, [...listed], pulls);

  const mayRun = [...listed].filter((name) => units[name]?.state !== 'stopped');
  const withPulled = (roots: string[]): string[] => [...roots, ...reachable(roots, pulls).keys()];
  // Reading all that they pull in, and all of the boot, is worth its time only if a file or link changes.
  const groups =
    after === builder.live.tree ? [mayRun] : [withPulled(mayRun), withPulled([after.realName('default.target')])];
  for (const [index, group] of groups.entries()) {
    const { cycle = [] } = startOrder(after, group);
    const unit = cycle.find((name) => listed.has(name));
    if (unit === undefined) continue;
    yield unitDiagnostic('ordering-cycle', { cycle, atBoot: index > 0 }, { unit });
    return;
  }
}

/** Finds the states that systemd would undo by itself, because of units that may not be in the manifests. */
function* findUnattainable(
  { live, target }: TargetBuilder,
  after: UnitTree,
  listed: string[],
  pulls: Edges,
): Generator<Diagnostic> {
  const inState = (state: RunState): string[] =>
    Object.keys(target.units).filter((name) => target.units[name]?.state === state);
  const stopped = inState('stopped').filter((unit) => canStart(after, unit));
  const fleeting = listed.filter((unit) => {
    const settings = target.units[unit]?.state === 'started' ? after.settings(unit) : {};
    return isOn(settings, 'Unit.StopWhenUnneeded') && !isOneshotTask(settings);
  });
  if (stopped.length + fleeting.length === 0 || !after.layout.hasManager) return;
  const pulled = new Set(reachable(inState('started'), pulls).keys());
  const running = without(union(runningUnits(live.units), inState('started'), pulled), inState('stopped'));
  const [upholdersOf, keepersOf] = [upholders(after, running), keepers(after, fleeting.length > 0 ? running : [])];
  for (const unit of stopped.filter((name) => !pulled.has(name))) {
    const [other] = upholdersOf(unit);
    if (other !== undefined) yield unitDiagnostic('upheld', { unit, other }, { unit });
  }
  for (const unit of fleeting.filter((name) => keepersOf(name).length === 0)) {
    // Away from the host it is not known which of its targets are up.
    if (after.layout.knowsPackages || !existingLinks(after).has(unit))
      yield unitDiagnostic('unneeded', { unit }, { unit });
  }
}

function* unmetDependencies(builder: TargetBuilder, after: UnitTree, unit: string): Generator<Diagnostic> {
  const { units } = builder.target;
  for (const other of dependencies(after, unit, NEEDING)) {
    const obstacle = obstacleTo(builder, after, other);
    if (obstacle) yield unitDiagnostic('requires-unavailable', { unit, other, obstacle });
  }
  for (const other of dependencies(after, unit, ['Requisite'])) {
    if (units[other]?.state === 'stopped' && !obstacleTo(builder, after, other))
      yield unitDiagnostic('requisite-stopped', { unit, other });
  }
  for (const other of dependencies(after, unit, ['Conflicts'])) {
    if (units[other]?.state === 'started') yield unitDiagnostic('conflict', { unit, other });
  }
  const other = triggeredBy(after, unit);
  const obstacle = other && after.layout.hasManager && obstacleTo(builder, after, other);
  if (obstacle) yield unitDiagnostic('triggers-unavailable', { unit, other, obstacle });
}

function obstacleTo({ target }: TargetBuilder, after: UnitTree, name: string): Obstacle | undefined {
  if (after.isMasked(name)) return 'masked';
  if (!NEEDS_A_FILE.includes(typeOf(name)) || after.fragment(name) !== undefined) return undefined;
  if (target.units[name]?.removal !== undefined) return 'removed';
  return after.layout.knowsPackages ? 'missing' : undefined;
}
