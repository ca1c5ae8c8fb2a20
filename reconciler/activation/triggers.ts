import type { PlanContext } from '../model/plan.js';
import type { Decision, UnitContext } from '../model/unit-action.js';
import { serviceOf } from '../unit/graph.js';
import { typeOf } from '../unit/name.js';
import { firesOnRestart, isOn, refusesRestart, valueOf } from '../unit/settings.js';
import { deletedFolderOf } from '../unit/sockets.js';
import { isUp } from '../unit/status.js';
import { without } from '../util/collections.js';
import type { Jobs } from './jobs.js';
import { activationReason } from './messages.js';

/** A restart mends a timer or a socket that is up and does not work. */
export function whenBroken({ after, broken }: PlanContext, { unit, target }: UnitContext): Decision {
  const cause = broken.get(unit);
  if (!cause) return {};
  if (target.onChange === 'manual') return { pending: cause };
  if (refusesRestart(after.settings(unit))) return { pending: activationReason('refuses-restart', { cause }) };
  return { verb: 'restart', reason: cause, mayCatchUp: typeOf(unit) === 'timer' };
}

/** A waiting timer takes a new schedule at daemon-reload, but an elapsed one stays elapsed. */
export function whenTimerRuns(context: PlanContext, known: UnitContext): Decision {
  const { unit, target, running } = known;
  const settings = context.after.settings(unit);
  const ids = running.changedIds.filter((id) => id.startsWith('Timer.On'));
  // systemd counts from the timer's last run or first start, and no restart of the timer resets that.
  const mayCatchUp = ids.some((id) => without(settings[id], running.settings[id]).length > 0);
  const isElapsed = ids.length > 0 && context.live.units.get(unit)?.sub === 'elapsed';
  // The stamp file, by which a missed run is found, is made when the timer starts.
  const lacksStamp = isOn(settings, 'Timer.Persistent') && running.changedIds.includes('Timer.Persistent');
  if (!isElapsed && context.broken.has(unit)) return whenBroken(context, known);
  if (!isElapsed && !lacksStamp) return ids.length > 0 ? { mayCatchUp } : {};
  const cause = isElapsed
    ? activationReason('timer-elapsed', { cause: activationReason('changed', { ids }) })
    : activationReason('changed', { ids: ['Timer.Persistent'] });
  if (target.onChange === 'manual') return { pending: cause };
  if (firesOnRestart(settings)) return { pending: activationReason('restart-would-fire', { cause }) };
  return { verb: 'restart', reason: cause, mayCatchUp };
}

/** Adds a restart for each running socket whose path systemd deletes when its service stops or restarts. */
export function reopenSockets({ live, target, after }: PlanContext, jobs: Jobs): void {
  for (const [socket, { state, onChange }] of Object.entries(target.units)) {
    const service = state !== 'stopped' && onChange !== 'manual' ? serviceOf(after, socket) : undefined;
    if (service === undefined || jobs.restart.has(socket) || !isUp(live.units.get(socket))) continue;
    const isPreserved = valueOf(after.settings(service), 'Service.RuntimeDirectoryPreserve') === 'restart';
    const goesDown = jobs.stop.has(service) || (jobs.restart.has(service) && !isPreserved);
    const folder = goesDown && !refusesRestart(after.settings(socket)) ? deletedFolderOf(after, socket) : undefined;
    if (folder) jobs.restart.set(socket, activationReason('folder-deleted', { folder, service }));
  }
}
