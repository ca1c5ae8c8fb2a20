import { goesBack } from '../activation/migrations.js';
import { leftOutRuns } from '../activation/running-config.js';
import { covers } from '../fs/paths.js';
import { defineDiagnostics, type Diagnostic } from '../model/diagnostic.js';
import { entryFor, type Inventory, listedUnits } from '../model/inventory.js';
import { ourUnits } from '../model/live.js';
import type { Plan, PlanContext } from '../model/plan.js';
import type { Params } from '../model/reason.js';
import type { State } from '../model/state.js';
import { disturbedBy, type PlannedStep, restartedBy, stoppedBy } from '../model/step.js';
import { UNMANAGED } from '../model/target.js';
import type { UnitAction } from '../model/unit-action.js';
import type { HostReader } from '../ports.js';
import { canStart } from '../unit/graph.js';
import { templateOf } from '../unit/name.js';
import { namedPaths } from '../unit/named-paths.js';
import { mountedPaths, requiredFiles, watchedPaths } from '../unit/paths.js';
import { isUp } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { append, union, without } from '../util/collections.js';

export const inUseDiagnostic = defineDiagnostics({
  'in-use': ({ path, unit }: Params<'path' | 'unit'>) => [
    'note',
    `${path} is not removed yet, since ${unit} uses it`,
    'an apply removes it once no unit names it or runs from it',
  ],
});

/** Asks the host which of the pruned paths our processes have open. A plan that prunes nothing asks nothing. */
export async function findProcessUsers(
  reader: HostReader,
  { live, target, pruned }: Pick<PlanContext, 'live' | 'target' | 'pruned'>,
): Promise<PlanContext['openPaths']> {
  const { paths, releaseOf } = pruned;
  if (paths.length === 0) return new Map();
  const units = [...ourUnits(live, target), ...(await userManagers(reader, live.state))];
  const open = await reader.findOpenPaths(union(paths.map(releaseOf)), units);
  return new Map(
    paths.flatMap((path) => {
      const users = open.get(releaseOf(path));
      return users ? [[path, users]] : [];
    }),
  );
}

/**
 * The pruned paths that a unit has used. They go after the last gate, since the old version may need them until then.
 */
export function findLateRemovals(context: PlanContext): Set<string> {
  const { live, target, after, managed, openPaths } = context;
  const { paths, releaseOf } = context.pruned;
  if (paths.length === 0) return new Set();
  const users = new Map<string, string[]>();
  for (const unit of union(ourUnits(live, target), Object.keys(live.state.units))) {
    const named = managed.before.reachedBy(neededPaths(live.recorded, unit));
    const recorded = Object.keys(live.state.units[unit]?.used ?? {});
    for (const release of union([...named, ...recorded].map(releaseOf))) append(users, release, unit);
  }
  const staying = Object.keys(target.units).filter((unit) => target.units[unit]?.state !== 'stopped');
  // A unit must not start again while a path is still there that it would read.
  const stillNamed = new Set(
    staying.flatMap((unit) => managed.after.reachedBy(neededPaths(after, unit))).map(releaseOf),
  );
  const watchers = staying.map((unit) => ({ unit, isWatched: watchTest(context, unit) }));
  return new Set(
    paths.filter((path) => {
      const release = releaseOf(path);
      const own = users.get(release) ?? [];
      const isWatched =
        release === path && watchers.some((other) => !own.includes(other.unit) && other.isWatched(path));
      if (isWatched || stillNamed.has(release)) return false;
      return own.length > 0 || openPaths.has(path) || live.inventory.files[path]?.pruned;
    }),
  );
}

/** The pruned paths that are still in use once the steps are done, each with a unit that uses it. */
export function findInUse(context: PlanContext, actions: UnitAction[], steps: PlannedStep[]): Map<string, string> {
  const { live, after, managed, openPaths } = context;
  const { paths, releaseOf } = context.pruned;
  if (paths.length === 0) return new Map();
  const ending = new Set([...restartedBy(steps), ...stoppedBy(steps)]);
  const disturbed = new Set(disturbedBy(steps));
  const users = new Map<string, string>();
  for (const unit of remainingUnits(context, ending)) {
    // A rollback goes back to a time when our units had these same commands, and the path was not there.
    if (goesBack(context) && entryFor(live.inventory, unit)) continue;
    for (const path of managed.after.reachedBy(pathsHeldBy(after, unit))) users.set(releaseOf(path), unit);
  }
  for (const { unit, running } of [...actions, ...leftOutRuns(context)]) {
    if (!isUp(live.units.get(unit)) || disturbed.has(unit)) continue;
    for (const path of Object.keys(running.used ?? {})) users.set(releaseOf(path), unit);
  }
  // A user's scope is applied after this one, so its daemons have not restarted when this plan ends.
  for (const [path, unit] of goesBack(context) ? [] : Object.entries(context.usersPaths?.inUse ?? {}))
    users.set(releaseOf(path), unit);
  const letsGo = (unit: string, path: string): boolean =>
    ending.has(unit) || (disturbed.has(unit) && watchTest(context, unit)(path));
  return new Map(
    paths.flatMap((path) => {
      const user = users.get(releaseOf(path)) ?? openPaths.get(path)?.find((unit) => !letsGo(unit, path));
      return user === undefined ? [] : [[path, user]];
    }),
  );
}

/** One note for each path that stays, or for its whole folder `source`. */
export function inUseNotes({ pruned }: PlanContext, inUse: Plan['inUse']): Diagnostic[] {
  const users = new Map([...inUse].map(([path, unit]) => [pruned.releaseOf(path), unit]));
  return [...users].map(([path, unit]) => inUseDiagnostic('in-use', { path, unit }));
}

/** The paths that have been pruned and are still there, and that no unit of the target names. */
export function findLeftovers({ target, after, managed }: PlanContext, { files }: Inventory): Set<string> {
  const pruned = Object.keys(files).filter((path) => files[path]?.pruned);
  if (pruned.length === 0) return new Set();
  const held = listedUnits(target.inventory).flatMap((unit) => pathsHeldBy(after, unit));
  const members = managed.after.wholesOf(held).flatMap((whole) => managed.after.membersOf(whole));
  return new Set(without(pruned, members));
}

function neededPaths(tree: UnitTree, unit: string): string[] {
  return [...namedPaths(tree, unit), ...mountedPaths(tree, unit)];
}

/** All that a unit's definition keeps from being pruned. */
function pathsHeldBy(tree: UnitTree, unit: string): string[] {
  return [...neededPaths(tree, unit), ...requiredFiles(tree, unit)];
}

/** The units that are ours or loaded, and that may still be started after the plan. */
function remainingUnits({ live, target, after }: PlanContext, ending: ReadonlySet<string>): string[] {
  const listed = new Set(listedUnits(target.inventory));
  const hasLeft = (unit: string): boolean =>
    templateOf(unit) !== undefined && !listed.has(unit) && (ending.has(unit) || !isUp(live.units.get(unit)));
  return union(listed, live.units.keys()).filter((unit) => canStart(after, unit) && !hasLeft(unit));
}

/** Returns a test for the paths whose removal restarts or reloads a unit. */
function watchTest({ target, after, managed }: PlanContext, unit: string): (path: string) => boolean {
  const watched = watchedPaths(after, unit, target.units[unit] ?? UNMANAGED).keys();
  const paths = union(watched, managed.after.usedBy(after, unit, 'start'));
  return (path) => paths.some((other) => covers(other, path));
}

/** The project's services in a user's scope may run from the system's paths, and their processes are that manager's. */
async function userManagers(reader: HostReader, { otherScopes }: State): Promise<string[]> {
  const names = otherScopes.flatMap((scope) => scope.split(':')[1] ?? []);
  const ids = await Promise.all(names.map((name) => reader.accountId('user', name)));
  return ids.flatMap((id) => (id === undefined ? [] : `user@${id}.service`));
}
