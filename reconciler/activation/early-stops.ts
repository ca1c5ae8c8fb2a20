import type { Diagnostic } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import { type Stage, stepsOf } from '../model/stage.js';
import { type PlannedStep, takenAlong } from '../model/step.js';
import { UNMANAGED } from '../model/target.js';
import { effectOf } from '../unit/classes.js';
import { canStart, dependencies, type Edges, FOLLOWING, leadingTo } from '../unit/graph.js';
import { templateOf, typeOf } from '../unit/name.js';
import { namedPaths } from '../unit/named-paths.js';
import { earlierUnits } from '../unit/order.js';
import { watchedPaths } from '../unit/paths.js';
import { triggers, upholders } from '../unit/propagation.js';
import { quadletTypeOf } from '../unit/quadlet.js';
import {
  isOn,
  isOneshot,
  isOneshotTask,
  refusesRestart,
  type Settings,
  stopCommands,
  valueOf,
} from '../unit/settings.js';
import { changedIds } from '../unit/settings-diff.js';
import { distinct, union, without } from '../util/collections.js';
import { type Jobs, jobSteps, stopPropagation, takeJobs, unitsWithJobs } from './jobs.js';
import { activationDiagnostic, activationReason } from './messages.js';
import { daemonsAfter, dueMigrations } from './migrations.js';
import { pullsOf } from './pulled-in.js';
import { planStarts } from './starts.js';

/** The settings that decide how a service is stopped, or what is cleared away then, whatever commands it has. */
const STOPS_BY =
  /^Service\.(ExecStop|KillMode$|(Restart)?KillSignal$|RuntimeDirectory$|PIDFile$)|^(Container|Pod)\.(Container|Pod)Name$/;

export interface EarlyStops {
  steps: PlannedStep[];
  /** With those that systemd takes along. */
  down: string[];
  diagnostics: Diagnostic[];
}

/**
 * After daemon-reload systemd would stop a service by its new definition. So where that makes a difference, this turns
 * the restart in `jobs` into a stop before any file changes, and a start afterwards.
 */
export function planEarlyStops(
  context: PlanContext,
  jobs: Jobs,
  up: ReadonlySet<string>,
  hasRollout: boolean,
): EarlyStops {
  const { live, after } = context;
  const candidates = [...jobs.restart.keys()].filter((unit) => up.has(unit) && stopsDifferently(context, unit));
  if (candidates.length === 0) return { steps: [], down: [], diagnostics: [] };
  const goesDownWith = stopPropagation(context, live.recorded, up);
  const obstacleTo = obstacles(context, up, hasRollout, daemonsAfter(context, dueMigrations(context, jobs)));
  const [reasons, diagnostics] = [new Map<string, Reason>(), new Array<Diagnostic>()];
  const firstObstacle = (units: string[]): Reason | undefined => {
    const blocked = [...units, ...goesDownWith(units).keys()].find(obstacleTo);
    return blocked === undefined ? undefined : obstacleTo(blocked);
  };
  // One walk usually clears them all. One for each is quadratic in a chain.
  const isClear = firstObstacle(candidates) === undefined;
  for (const unit of candidates) {
    const why = isClear ? undefined : firstObstacle([unit]);
    const [before, then] = [live.recorded, after].map((tree) => JSON.stringify(stopCommands(tree.settings(unit))));
    if (!why) reasons.set(unit, activationReason('old-definition'));
    else if (before !== then) {
      const name = templateOf(unit) ?? unit;
      diagnostics.push(activationDiagnostic('stopped-as-new', { unit: name, why }, { unit: name }));
    }
  }
  const stopsWith = goesDownWith([...reasons.keys()]);
  const down = union(reasons.keys(), stopsWith.keys());
  for (const unit of down) {
    const reason = jobs.restart.get(unit) ?? activationReason('went-down-with', { other: stopsWith.get(unit) ?? '' });
    // One that nothing needs would be stopped again at once. Whatever needs it brings it back.
    if (reasons.has(unit) || !isOn(after.settings(unit), 'Unit.StopWhenUnneeded')) jobs.start.set(unit, reason);
    jobs.restart.delete(unit);
    jobs.reload.delete(unit);
  }
  return { steps: [...jobSteps('stop', reasons, { stopsWith }).values()], down, diagnostics: distinct(diagnostics) };
}

function stopsDifferently({ live, after, target, writes, managed }: PlanContext, unit: string): boolean {
  if (typeOf(unit) !== 'service') return false;
  const loaded = live.recorded.settings(unit);
  const ids = changedIds(loaded, after.settings(unit));
  const [before, then] = [live.recorded, after].map((tree) => quadletTypeOf(tree.quadletOf(unit) ?? ''));
  if (before !== then || ids.some((id) => STOPS_BY.test(id))) return true;
  if (stopCommands(loaded).length === 0) return false;
  // The commands run with the service's user, folder and environment.
  if (ids.some((id) => effectOf(id) === 'restart' && !/\.Exec(Start|Condition)/.test(id))) return true;
  // A oneshot's stop undoes its start, and may well read the same files for that.
  const listed = isOneshot(loaded) ? (target.units[unit] ?? UNMANAGED) : UNMANAGED;
  const read = [...watchedPaths(live.recorded, unit, listed).keys(), ...namedPaths(live.recorded, unit, 'stop')];
  const isRead = managed.before.affecting(read);
  return writes.some(([path]) => isRead(path));
}

/** For any unit, why it cannot be down while the files change. */
function obstacles(
  { live, after, target }: PlanContext,
  up: ReadonlySet<string>,
  hasRollout: boolean,
  migrating: string[],
): (unit: string) => Reason | undefined {
  const [triggersOf, upholdersOf] = [triggers(live.recorded, [...up]), upholders(live.recorded, [...up])];
  return (unit) => {
    const settings = live.recorded.settings(unit);
    if (target.units[unit]?.rollout || (hasRollout && !isOneshot(settings))) return activationReason('serves-on');
    if (migrating.includes(unit)) return activationReason('awaits-migration');
    const [other] = [...triggersOf(unit).filter((name) => typeOf(name) !== 'timer'), ...upholdersOf(unit)];
    if (other !== undefined || 'Service.BusName' in settings)
      return activationReason('started-again', { other: other ?? 'the bus' });
    if (keepsStateAcrossRestart(settings)) return activationReason('loses-state', { unit });
    // A transient unit is gone once it has stopped.
    const isTransient = after.fragment(unit)?.includes('/transient/') ?? false;
    const isRefused =
      isTransient || refusesRestart(settings) || refusesRestart(after.settings(unit)) || !canStart(after, unit);
    return isRefused ? activationReason('no-stop-and-start', { unit }) : undefined;
  };
}

function keepsStateAcrossRestart(settings: Settings): boolean {
  const hasStore = Number(valueOf(settings, 'Service.FileDescriptorStoreMax')) > 0;
  return hasStore || valueOf(settings, 'Service.RuntimeDirectoryPreserve') === 'restart';
}

/** Those of the `stopped` units that have no other job to wait for. */
export function findPromptStarts(context: PlanContext, stopped: string[], jobs: Jobs, up: Set<string>): string[] {
  if (stopped.length === 0) return [];
  const others = new Set(without(unitsWithJobs(jobs), stopped));
  const earlier = earlierUnits(context.after, union(stopped, others));
  const pulls = pullsOf(context, up);
  const awaited: Edges = (unit) => [
    ...(earlier.get(unit) ?? []),
    ...pulls(unit),
    ...dependencies(context.after, unit, FOLLOWING),
  ];
  return without(stopped, leadingTo(others, stopped, awaited));
}

/** Plans the starts of the `prompt` units, and takes them out of `jobs`. */
export function planPromptStarts(context: PlanContext, prompt: string[], jobs: Jobs, up: Set<string>): Stage[] {
  if (prompt.length === 0) return [];
  const stages = planStarts(context, [], takeJobs(jobs, prompt), up);
  for (const unit of [...prompt, ...takenAlong(stepsOf(stages), 'startsWith')])
    if (!isOneshotTask(context.after.settings(unit))) up.add(unit);
  return stages;
}
