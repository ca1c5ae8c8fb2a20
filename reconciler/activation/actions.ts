import type { PlanContext } from '../model/plan.js';
import { isExcluded } from '../model/policy.js';
import { commonReason, type Reason } from '../model/reason.js';
import type { UnitTarget } from '../model/target.js';
import type { Decision, RunningConfig, UnitAction, UnitContext } from '../model/unit-action.js';
import { dropsDeviceLimit, effectOf } from '../unit/classes.js';
import { canStart, dependents, NEEDING } from '../unit/graph.js';
import { instanceOf, prefixOf, templateOf, typeOf } from '../unit/name.js';
import { reloadFollowers } from '../unit/propagation.js';
import { canReload, endsWhenElapsed, isOn, isOneshot, isOneshotTask, refusesRestart } from '../unit/settings.js';
import { describeStatus, isLooping, isUp, runningUnits } from '../unit/status.js';
import { omit, union, without } from '../util/collections.js';
import { sameDigest } from '../util/digest.js';
import { activationReason } from './messages.js';
import { goesBack, isPutBack, staysDone } from './migrations.js';
import { changeReason, definitionDigest, isOutdated, restartIds, runningConfigOf } from './running-config.js';
import { whenBroken, whenTimerRuns } from './triggers.js';

/** Decides what one unit needs to reach its target, whatever kind of resource changed under it. */
export function decideAction(context: PlanContext, unit: string, target: UnitTarget): UnitAction {
  const running = runningConfigOf(context, unit, target);
  const changed = running.changedIds.length + running.changedPaths.length > 0;
  const known = { unit, target, running, changed, ran: completedRuns(context, unit, running, changed) };
  return { ...known, ...(context.after.layout.hasManager ? decide(context, known) : {}) };
}

/** With no record, a task whose file is in place is taken to have run: lost state must not run it again. */
function completedRuns(context: PlanContext, unit: string, running: RunningConfig, changed: boolean): string[] {
  const { live, target, after } = context;
  const record = live.state.units[unit];
  if (record) {
    // A path that was not watched when it ran, by an earlier release say, is no reason to run it again.
    const added = without(Object.keys(running.watched), Object.keys(record.watched));
    const ranAsItIs =
      added.length > 0 &&
      !changed &&
      record.ran.includes(definitionDigest(context, unit, omit(running.watched, added)));
    if (ranAsItIs) return union(record.ran, [definitionDigest(context, unit, running.watched)]);
    return union(record.ran, settledMigration(context, unit, running));
  }
  const newInstance = (templateOf(unit) ?? '') in live.inventory.units;
  const inPlace = !changed && !newInstance && (after.fragment(unit) ?? '') in target.paths;
  const assumed = inPlace && isOneshotTask(after.settings(unit)) && live.units.get(unit)?.active !== 'failed';
  return assumed ? [definitionDigest(context, unit, running.watchedAfter)] : [];
}

/**
 * The definition that a migration must not run again until this change has succeeded: the one that it last ran or, in
 * a rollback, the one that it gets back.
 */
function settledMigration(context: PlanContext, unit: string, running: RunningConfig): string[] {
  const hasSucceeded = context.live.units.get(unit)?.active === 'active' && staysDone(running.settings);
  if (!hasSucceeded || !isOutdated(running)) return [];
  return goesBack(context)
    ? [definitionDigest(context, unit, running.watchedAfter)]
    : [definitionDigest(context, unit, running.watched, running)];
}

function decide(context: PlanContext, known: UnitContext): Decision {
  const { unit, target } = known;
  const [status, settings] = [context.live.units.get(unit), context.after.settings(unit)];
  if (target.state === 'stopped') return whenToBeStopped(context, known);
  const forced = context.policy.force?.[unit];
  const asked = { verb: forced, reason: commonReason('asked-for') };
  if (!isUp(status)) {
    const decision = forced && forced !== 'reload' ? asked : whenDown(context, known);
    // A start would only wait for the next turn of the crash loop.
    return decision.verb === 'start' && isLooping(status) ? { ...decision, verb: 'restart' } : decision;
  }
  if (forced === 'restart') return asked;
  if (isPutBack(context, known)) return { isPutBack: isOutdated(known.running) };
  if (isOwedRestart(context, unit)) return { verb: 'restart', reason: activationReason('rollout-unfinished') };
  const decision = isOneshotTask(settings) ? whenTaskRuns(context, known) : whenUp(context, known);
  return forced === 'reload' && !decision.verb && takesReload(context, unit) ? { ...decision, ...asked } : decision;
}

function isOwedRestart({ live, target, policy }: PlanContext, unit: string): boolean {
  const owed = live.state.pendingTransaction?.restart?.[unit] ?? live.state.owedRestarts?.[unit];
  const isLeftOut = target.isRollback || policy.override !== undefined || isExcluded(policy, unit, templateOf(unit));
  return !isLeftOut && owed !== undefined && owed === live.units.get(unit)?.invocation;
}

function whenToBeStopped({ live }: PlanContext, { unit, target: { removal } }: UnitContext): Decision {
  const status = live.units.get(unit);
  // A failed unit would stay in systemd's lists after its file is gone.
  const needsReset = removal !== undefined && status?.active === 'failed';
  if (!isUp(status) && !isLooping(status) && !status?.hasJob && !needsReset) return {};
  if (['target', 'slice'].includes(typeOf(unit))) return removal ? {} : { pending: activationReason('never-stopped') };
  if (isOn(live.tree.settings(unit), 'Unit.RefuseManualStop')) return { pending: activationReason('refuses-stop') };
  return { verb: 'stop', reason: removal ?? commonReason('to-be-stopped') };
}

function whenDown(context: PlanContext, { unit, target, running, changed, ran }: UnitContext): Decision {
  const { live, after } = context;
  const { isRollback } = context.target;
  const [status, isTask] = [live.units.get(unit), isOneshotTask(after.settings(unit))];
  const start = (reason: Reason): Decision => ({ verb: 'start', reason });
  if (!isRollback && live.pendingStarts.has(unit) && canStart(after, unit) && !isTask)
    return start(activationReason('left-down'));
  if (target.state !== 'started') {
    const mayBeMended = isLooping(status) && target.onChange !== 'manual' && isOutdated(running);
    return mayBeMended && !after.isMasked(unit) ? { verb: 'restart', reason: changeReason(running) } : {};
  }
  if (context.unmetConditions.has(unit) && !changed) return { leftDown: activationReason('conditions-unmet') };
  const digest = ran.length > 0 ? definitionDigest(context, unit, running.watchedAfter) : '';
  if (isTask && ran.some((other) => sameDigest(other, digest))) return {};
  if (ran.length > 0 && !changed && endsWhenElapsed(after.settings(unit)) && !context.broken.has(unit))
    return { leftDown: activationReason('timer-spent') };
  if (isOn(after.settings(unit), 'Unit.RefuseManualStart')) return { leftDown: activationReason('refuses-start') };
  const isNewInstance = target.rollout !== undefined && !(unit in live.state.units);
  if (isNewInstance || (live.recorded.fragment(unit) === undefined && after.fragment(unit) !== undefined))
    return start(commonReason(isRollback ? 'restored' : 'new'));
  if (isTask && ran.length > 0 && running.changedPaths.length > 0)
    return start(activationReason('runs-again', { cause: changeReason(running, restartIds(running)) }));
  return start(isTask ? activationReason('not-run-yet') : activationReason('down', { state: describeStatus(status) }));
}

/** A task is left to finish, and its next run gets the new definition. */
function whenTaskRuns({ live, after }: PlanContext, { unit, target, running, changed, ran }: UnitContext): Decision {
  if (!isOneshotTask(running.settings) && restartIds(running).length > 0 && target.onChange !== 'manual') {
    const cause = changeReason(running, restartIds(running));
    const isRequired = dependents(after, runningUnits(live.units), NEEDING)(unit).length > 0;
    // It was a daemon, whose process has to go. But a restart would run the task.
    if (target.state !== 'started' && !isRequired)
      return { verb: 'stop', reason: activationReason('now-a-task', { cause }) };
    return { verb: 'restart', reason: cause };
  }
  if (target.state !== 'started') return {};
  if (changed) return { pending: activationReason('task-running', { cause: changeReason(running) }) };
  return ran.length === 0 ? { verb: 'start', reason: activationReason('first-run-unfinished') } : {};
}

function whenUp(context: PlanContext, known: UnitContext): Decision {
  const {
    unit,
    running,
    target: { onChange },
  } = known;
  const [type, settings] = [typeOf(unit), context.after.settings(unit)];
  if (type === 'target' || type === 'slice' || servesOneConnection(context, unit)) return {};
  const counts = (id: string): boolean =>
    onChange === 'restart' ? effectOf(id) !== 'links' : ['restart', 'reload'].includes(effectOf(id));
  const ids = running.changedIds.filter((id) => counts(id) || dropsDeviceLimit(id, running.settings, settings));
  if (ids.length + running.changedPaths.length === 0)
    return type === 'timer' ? whenTimerRuns(context, known) : whenBroken(context, known);
  const cause = changeReason(running, ids);
  if (onChange === 'manual') return { pending: cause };
  const reloadSuffices =
    ids.every((id) => effectOf(id) === 'reload') && running.changedPaths.every(({ how }) => how === 'reload');
  const wantsReload = onChange === 'reload' || (reloadSuffices && (onChange === 'auto' || ids.length === 0));
  // After a reload systemd would judge the old process by the new type, and may stop the service.
  const sameType = !ids.some((id) => id === 'Service.Type' || id === 'Service.RemainAfterExit');
  if (wantsReload && (type === 'mount' ? reloadSuffices : sameType && takesReload(context, unit))) {
    // Another reload would only join the one that hangs.
    const isStuck =
      context.target.isRollback && type === 'service' && context.live.units.get(unit)?.active === 'reloading';
    return isStuck
      ? { verb: 'restart', reason: activationReason('reload-stuck', { cause }) }
      : { verb: 'reload', reason: cause };
  }
  if (['mount', 'automount', 'swap'].includes(type) && onChange !== 'restart') return { pending: cause };
  if (refusesRestart(settings)) return { pending: activationReason('refuses-restart', { cause }) };
  if (context.after.isMasked(unit)) return { pending: activationReason('is-masked', { cause }) };
  return { verb: 'restart', reason: wantsReload && sameType ? activationReason('cannot-reload', { cause }) : cause };
}

/** An empty service may be there only to pass reloads on. */
function takesReload({ live, after }: PlanContext, unit: string): boolean {
  const settings = after.settings(unit);
  return (
    canReload(settings) || (isOneshot(settings) && reloadFollowers(after, runningUnits(live.units))(unit).length > 0)
  );
}

/** An instance that a socket with `Accept=yes` made cannot be started again without its connection. */
function servesOneConnection({ after }: PlanContext, unit: string): boolean {
  return (
    typeOf(unit) === 'service' &&
    Boolean(instanceOf(unit)) &&
    isOn(after.settings(`${prefixOf(unit)}.socket`), 'Socket.Accept')
  );
}
