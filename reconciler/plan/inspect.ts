import { findUnmetConditions } from '../activation/conditions.js';
import { anticipateWrites, fingerprintAll } from '../activation/fingerprints.js';
import { findBroken } from '../activation/postconditions.js';
import { satisfies } from '../fs/entry.js';
import { entryFor } from '../model/inventory.js';
import { entryAt, type Live, ourUnits, treeAfter } from '../model/live.js';
import { managedPathsAround } from '../model/managed-paths.js';
import type { PlanContext } from '../model/plan.js';
import { writtenBy } from '../model/shared-paths.js';
import { isInUnitTree, type PathWrite, type TargetState, type UnitTarget, UNMANAGED } from '../model/target.js';
import type { HostReader } from '../ports.js';
import { isGenerated, knownGeneratorInputs } from '../unit/generators.js';
import { templateOf, typeOf } from '../unit/name.js';
import { watchedPaths } from '../unit/paths.js';
import { isUp } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { union } from '../util/collections.js';
import { findProcessUsers } from './in-use.js';
import { findPruned } from './pruned.js';

/** Asks the host the questions that cost time, about only those units where the answer matters. */
export async function inspect(
  reader: HostReader,
  {
    scope,
    live,
    target,
    policy,
    systemPaths,
    usersPaths,
  }: Pick<PlanContext, 'scope' | 'live' | 'target' | 'policy' | 'systemPaths' | 'usersPaths'>,
): Promise<PlanContext> {
  const after = treeAfter(live, target);
  const writes = Object.entries(target.paths).filter((write) => needsWrite(live, write));
  const otherWrites = writes.filter(([, write]) => !isInUnitTree(write));
  const names = after.layout.hasManager ? Object.keys(target.units) : [];
  const freshlyEdited = names.filter((name) => live.units.has(name) && editedSinceLoad(live, name));
  const reloadsAnyway = writes.length > otherWrites.length;
  const asked = union(
    reloadsAnyway ? [] : freshlyEdited,
    names.filter((name) => needsDetails(live, after, name)),
    // systemd can tell whether the source of a generated unit has changed.
    reloadsAnyway ? [] : names.filter((name) => live.units.has(name) && isGenerated(live.tree.fragment(name) ?? '')),
  );
  const leftOut = otherWrites.length > 0 ? findLeftOut(live, target) : new Map<string, UnitTarget>();
  const watched = union(
    ...[...Object.entries(target.units), ...leftOut].map(([name, unit]) => watchedPaths(after, name, unit).keys()),
  );
  // Conditions are not checked if a file is about to be written, since it may be what one of them waits for.
  const idle =
    otherWrites.length > 0
      ? []
      : names.filter((name) => target.units[name]?.state === 'started' && !isUp(live.units.get(name)));

  const pruned = findPruned(live, target, writes);

  const [details, fingerprints, unmetConditions, broken, generatorInputs, openPaths] = await Promise.all([
    reader.describe(asked),
    fingerprintAll(
      reader,
      watched,
      otherWrites.map(([path, { entry }]) => ({ path, entry })),
    ),
    findUnmetConditions(reader, after, idle),
    findBroken(reader, after, target.units, live.units),
    findGeneratorInputs(reader, after, otherWrites),
    findProcessUsers(reader, { live, target, pruned }),
  ]);
  const units = new Map(live.units);
  for (const [name, { invocation, startedAt }] of details) {
    const status = units.get(name);
    if (status) units.set(name, { invocation, startedAt, ...status });
  }
  const managed = managedPathsAround(live, target, systemPaths);
  if (systemPaths && !systemPaths.isApplied) anticipateWrites(fingerprints, managed.after, writtenBy(systemPaths));
  const found = { after, writes, fingerprints, details, unmetConditions, broken, generatorInputs, freshlyEdited };
  const usage = { managed, systemPaths, usersPaths, pruned, openPaths, leftOut };
  return { scope, live: { ...live, units }, target, policy, ...found, ...usage };
}

function findLeftOut(live: Live, target: TargetState): PlanContext['leftOut'] {
  const running = ourUnits(live, target).filter((unit) => !(unit in target.units) && isUp(live.units.get(unit)));
  return new Map(
    running.map((unit) => {
      const lists = [entryFor(live.inventory, unit)?.reacts, target.leftOut?.[unit]].flatMap((own) => own ?? []);
      const restartOn = union(...lists.map((own) => own.restartOn));
      const reloadOn = union(...lists.map((own) => own.reloadOn));
      return [unit, { ...UNMANAGED, restartOn, reloadOn }];
    }),
  );
}

async function findGeneratorInputs(reader: HostReader, tree: UnitTree, writes: PathWrite[]): Promise<string[]> {
  const paths = tree.layout.hasManager ? writes.map(([path]) => path) : [];
  return paths.length > 0 ? union(knownGeneratorInputs(tree, paths), await reader.findGeneratorInputs(paths)) : [];
}

function needsWrite(live: Live, [path, { entry, copy }]: PathWrite): boolean {
  const present = entryAt(live, path);
  if (copy !== undefined || !satisfies(present, entry)) return true;
  // A rollback wants the very file that was there, and an equal one may have taken its place.
  return (
    entry?.kind === 'file' && present?.kind === 'file' && (entry.changedAt ?? present.changedAt) !== present.changedAt
  );
}

function editedSinceLoad({ tree, state }: Live, name: string): boolean {
  const seen = [name, templateOf(name) ?? ''].flatMap((entry) => state.inventory.units[entry]?.foreignDropins ?? []);
  if (seen.some((path) => !tree.entries.has(path))) return true;
  return tree.files(name).some((path) => {
    const entry = tree.entries.get(path);
    return entry?.kind === 'file' && (entry.changedAt ?? 0) > state.loadedAt;
  });
}

/** A socket or timer shows its invocation only when asked, and a mount its implied dependents. */
function needsDetails(live: Live, after: UnitTree, name: string): boolean {
  const [status, record] = [live.units.get(name), live.state.units[name]];
  if (!isUp(status)) return false;
  const differs =
    new Set([live.tree, live.recorded, after].map((tree) => tree.settings(name))).size > 1 || live.tree.isMasked(name);
  if (['mount', 'swap'].includes(typeOf(name))) return true;
  if (status?.invocation !== undefined || ['target', 'slice'].includes(typeOf(name))) return false;
  if (differs || record?.invocation === undefined) return true;
  return record.startedWith !== undefined || Object.keys(record.watched).length > 0;
}
