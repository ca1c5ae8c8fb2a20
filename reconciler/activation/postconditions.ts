import type { RunState } from '../model/desired.js';
import type { Reason } from '../model/reason.js';
import type { UnitTarget } from '../model/target.js';
import type { HostReader } from '../ports.js';
import { triggeredBy } from '../unit/graph.js';
import { typeOf } from '../unit/name.js';
import { countsFromLastRun, endsWhenElapsed, firesOnRestart, isOneshotTask, type Settings } from '../unit/settings.js';
import { listenersOf } from '../unit/sockets.js';
import { describeStatus, isIdle, isUp, type Statuses } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { union, without } from '../util/collections.js';
import { activationReason } from './messages.js';

interface Observation {
  reader: HostReader;
  tree: UnitTree;
  statuses: Statuses;
  /** The units that are to be in each state, but for those with a job under way. */
  started: string[];
  stopped: string[];
}

/** Returns the units for which it does not hold, each with the reason. */
type Postcondition = (seen: Observation) => [string, Reason][] | Promise<[string, Reason][]>;

/** What must be true of the run state of a converged unit. Its files and links are paths of the target state. */
const POSTCONDITIONS: Postcondition[] = [startedIsUp, stoppedIsDown, timerHasNextRun, socketListens];

/** Finds the broken postconditions. A plan mends them, and an apply looks for them again at its end. */
export async function findBroken(
  reader: HostReader,
  tree: UnitTree,
  units: Record<string, UnitTarget>,
  statuses: Statuses,
): Promise<Map<string, Reason>> {
  const names = tree.layout.hasManager ? Object.keys(units).filter((unit) => !statuses.get(unit)?.hasJob) : [];
  const inState = (wanted: RunState): string[] => names.filter((unit) => units[unit]?.state === wanted);
  const seen = { reader, tree, statuses, started: inState('started'), stopped: inState('stopped') };
  return new Map((await Promise.all(POSTCONDITIONS.map(async (check) => check(seen)))).flat());
}

async function startedIsUp({ reader, tree, statuses, started }: Observation): Promise<[string, Reason][]> {
  const down = started.filter((unit) => !isUp(statuses.get(unit)) && !isOneshotTask(tree.settings(unit)));
  const ending = down.filter((unit) => endsWhenElapsed(tree.settings(unit)) && isIdle(statuses.get(unit)));
  const spent = without(ending, await withUpcomingDate(reader, tree, ending));
  return without(down, spent).map((unit) => [
    unit,
    activationReason('down', { state: describeStatus(statuses.get(unit)) }),
  ]);
}

function stoppedIsDown({ statuses, stopped }: Observation): [string, Reason][] {
  return stopped
    .filter((unit) => isUp(statuses.get(unit)) && !['target', 'slice'].includes(typeOf(unit)))
    .map((unit) => [unit, activationReason('still-up')]);
}

async function timerHasNextRun({ reader, tree, statuses, started }: Observation): Promise<[string, Reason][]> {
  // A timer works out its next run when its unit ends.
  const isBusy = (unit: string): boolean => !isIdle(statuses.get(unit)) && statuses.get(unit)?.active !== 'failed';
  const timers = started.filter((unit) => {
    const other = typeOf(unit) === 'timer' && isUp(statuses.get(unit)) ? triggeredBy(tree, unit) : undefined;
    return other !== undefined && !isBusy(other) && !statuses.get(other)?.hasJob;
  });
  const inState = (sub: string): string[] => timers.filter((unit) => statuses.get(unit)?.sub === sub);
  const repeats = (settings: Settings): boolean =>
    countsFromLastRun(settings) && (firesOnRestart(settings) || 'Timer.OnActiveSec' in settings);
  const overdue = union(
    inState('elapsed').filter((unit) => repeats(tree.settings(unit))),
    await withUpcomingDate(reader, tree, inState('elapsed')),
  );
  // One that still waits for a unit which is not running is never woken.
  return [...inState('running'), ...overdue].map((unit) => [unit, activationReason('no-next-run')]);
}

async function socketListens({ reader, tree, statuses, started }: Observation): Promise<[string, Reason][]> {
  const sockets = started.filter((unit) => typeOf(unit) === 'socket' && statuses.get(unit)?.active === 'active');
  const listeners = union(sockets.flatMap((unit) => listenersOf(tree, unit)));
  const closed = listeners.length > 0 ? await reader.findClosedListeners(listeners) : new Set<string>();
  return sockets.flatMap((unit): [string, Reason][] => {
    const address = listenersOf(tree, unit)
      .find((line) => closed.has(line))
      ?.replace(/^\w+=/, '');
    return address === undefined ? [] : [[unit, activationReason('not-listening', { address })]];
  });
}

/** Those of the timers with an `OnCalendar=` that will elapse again. */
async function withUpcomingDate(reader: HostReader, tree: UnitTree, timers: string[]): Promise<string[]> {
  const calendarsOf = (unit: string): string[] => tree.expanded(unit, 'Timer.OnCalendar');
  const calendars = union(timers.flatMap(calendarsOf));
  const upcoming = calendars.length > 0 ? await reader.findUpcoming(calendars) : new Set<string>();
  return timers.filter((unit) => calendarsOf(unit).some((calendar) => upcoming.has(calendar)));
}
