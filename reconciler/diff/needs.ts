import type { Facts } from '../inspect.js';
import type { Verb } from '../ports.js';
import { dropsDeviceLimit, effectOf } from '../unit/classes.js';
import { dependents, REQUIRING } from '../unit/graph.js';
import { instanceOf, prefixOf, templateOf, typeOf } from '../unit/name.js';
import { isOn, isOneshotTask, type Settings, valueOf } from '../unit/settings.js';
import { describeStatus, isLooping, isUp } from '../unit/status.js';
import { type Basis, basisOf, definitionDigest } from './basis.js';
import type { UnitGoal } from './goal.js';
import { describeChanged, listOf, without } from './settings-diff.js';
import { sameDigest } from './watched.js';

/** What one unit needs, before its dependencies have their say. */
export interface Need extends Verdict {
  unit: string;
  goal: UnitGoal;
  basis: Basis;
  /** Its settings or watched paths are not those that it last ran with. */
  changed: boolean;
  /** Digests of the definitions that ran to a clean end. */
  ran: string[];
}

interface Verdict {
  verb?: Verb;
  reason?: string;
  /** Something is owed that we will not do unasked. */
  pending?: string;
  /** Why a unit that should be started is left down. */
  resting?: string;
  /** What systemd may do of its own accord. */
  caution?: string;
}

type Subject = Omit<Need, keyof Verdict>;

export function needOf(facts: Facts, unit: string, goal: UnitGoal): Need {
  const basis = basisOf(facts, unit, goal);
  const changed = basis.changedIds.length + basis.changedPaths.length > 0;
  const subject = { unit, goal, basis, changed, ran: ranOf(facts, unit, basis, changed) };
  return { ...subject, ...(facts.after.layout.hasManager ? judge(facts, subject) : {}) };
}

export function changeReason({ changedIds, changedPaths, unsure }: Basis, ids: string[] = changedIds): string {
  const parts = [
    ...(ids.length > 0 ? [describeChanged(ids)] : []),
    ...(changedPaths.length > 0 ? [`${listOf(changedPaths.map(({ path }) => path))} changed`] : []),
  ];
  return parts.join('; ') + (unsure ? '; it may have been started from an edited file' : '');
}

export function restartIds(basis: Basis): string[] {
  return basis.changedIds.filter((id) => effectOf(id) === 'restart');
}

/** A timer counts from boot again when it is restarted, and so would run its job at once. */
export function firesOnRestart(settings: Settings): boolean {
  return 'Timer.OnBootSec' in settings || 'Timer.OnStartupSec' in settings;
}

export function refusesRestart(settings: Settings): boolean {
  return isOn(settings, 'Unit.RefuseManualStop') || isOn(settings, 'Unit.RefuseManualStart');
}

/** With no record, a job whose file is in place is taken to have run: lost state must not run it again. */
function ranOf(facts: Facts, unit: string, basis: Basis, changed: boolean): string[] {
  const { live, goal, after } = facts;
  const record = live.state.units[unit];
  if (record) return record.ran;
  const newInstance = (templateOf(unit) ?? '') in live.owned.units;
  const inPlace = !changed && !newInstance && (after.fragment(unit) ?? '') in goal.paths;
  const assumed = inPlace && isOneshotTask(after.settings(unit)) && live.units.get(unit)?.active !== 'failed';
  return assumed ? [definitionDigest(facts, unit, basis.watchedAfter)] : [];
}

function judge(facts: Facts, subject: Subject): Verdict {
  const { unit, goal } = subject;
  const status = facts.live.units.get(unit);
  if (goal.state === 'stopped') return whenUnwanted(facts, subject);
  const forced = facts.policy.force?.[unit];
  if (!isUp(status)) {
    const verdict = forced && forced !== 'reload' ? { verb: forced, reason: 'asked for' } : whenDown(facts, subject);
    // A start would only wait for the next turn of the crash loop.
    return verdict.verb === 'start' && isLooping(status) ? { ...verdict, verb: 'restart' } : verdict;
  }
  if (forced === 'restart') return { verb: 'restart', reason: 'asked for' };
  const verdict = isOneshotTask(facts.after.settings(unit)) ? whenJobRuns(facts, subject) : whenUp(facts, subject);
  const reloads = forced === 'reload' && !verdict.verb && canReload(facts.after.settings(unit));
  return reloads ? { ...verdict, verb: 'reload', reason: 'asked for' } : verdict;
}

function whenUnwanted({ live }: Facts, { unit, goal }: Subject): Verdict {
  const status = live.units.get(unit);
  // A failed unit would stay in systemd's lists after its file is gone.
  const lingers = goal.leaving !== undefined && status?.active === 'failed';
  if (!isUp(status) && !isLooping(status) && !status?.hasJob && !lingers) return {};
  if (['target', 'slice'].includes(typeOf(unit)))
    return goal.leaving ? {} : { pending: 'a target or slice is never stopped' };
  if (isOn(live.tree.settings(unit), 'Unit.RefuseManualStop')) return { pending: 'it refuses to be stopped by hand' };
  return { verb: 'stop', reason: goal.leaving ?? 'it is to be stopped' };
}

function whenDown(facts: Facts, { unit, goal, basis, changed, ran }: Subject): Verdict {
  const { live, after } = facts;
  const status = live.units.get(unit);
  const owed = !facts.goal.restoring && live.owedStarts.has(unit);
  if (owed && after.fragment(unit) && !after.isMasked(unit) && !isOneshotTask(after.settings(unit))) {
    return { verb: 'start', reason: 'an unfinished apply left it down' };
  }
  if (goal.state !== 'started') {
    const mended =
      isLooping(status) && goal.onChange !== 'manual' && restartIds(basis).length + basis.changedPaths.length > 0;
    return mended && !after.isMasked(unit) ? { verb: 'restart', reason: changeReason(basis) } : {};
  }
  if (facts.unmetConditions.has(unit) && !changed) return { resting: 'its conditions are not met' };
  const job = isOneshotTask(after.settings(unit));
  const digest = ran.length > 0 ? definitionDigest(facts, unit, basis.watchedAfter) : '';
  if (ran.some((other) => sameDigest(other, digest)) && (job || describeStatus(status) === 'inactive')) {
    return job ? {} : { resting: 'it ended without an error when it was last started' };
  }
  if (isOn(after.settings(unit), 'Unit.RefuseManualStart')) return { resting: 'it refuses to be started by hand' };
  if (live.recorded.fragment(unit) === undefined && after.fragment(unit) !== undefined)
    return { verb: 'start', reason: facts.goal.restoring ? 'it goes back to how it was' : 'new' };
  return { verb: 'start', reason: job ? 'this definition has not run yet' : `it is ${describeStatus(status)}` };
}

/** A job is left to finish; its next run gets the new definition. */
function whenJobRuns({ live, after }: Facts, { unit, goal, basis, changed, ran }: Subject): Verdict {
  if (!isOneshotTask(basis.settings) && restartIds(basis).length > 0 && goal.onChange !== 'manual') {
    const reason = changeReason(basis, restartIds(basis));
    const up = [...live.units.keys()].filter((other) => isUp(live.units.get(other)));
    const isRequired = dependents(after, up, [...REQUIRING, 'Requisite'])(unit).length > 0;
    // The old process has to go, but a restart would run the job.
    if (goal.state !== 'started' && !isRequired) return { verb: 'stop', reason: `${reason}, and it is a job now` };
    return { verb: 'restart', reason };
  }
  if (goal.state !== 'started') return {};
  if (changed) return { pending: `${changeReason(basis)}, and the job is still running` };
  return ran.length === 0 ? { verb: 'start', reason: 'its first run has not ended yet' } : {};
}

function whenUp(facts: Facts, subject: Subject): Verdict {
  const { unit, goal, basis } = subject;
  const [type, settings] = [typeOf(unit), facts.after.settings(unit)];
  if (type === 'target' || type === 'slice' || servesOneConnection(facts, unit)) return {};
  const counts = (id: string): boolean =>
    goal.onChange === 'restart' ? effectOf(id) !== 'links' : ['restart', 'reload'].includes(effectOf(id));
  const ids = basis.changedIds.filter((id) => counts(id) || dropsDeviceLimit(id, basis.settings, settings));
  if (ids.length + basis.changedPaths.length === 0) return type === 'timer' ? whenTimerRuns(facts, subject) : {};
  const reason = changeReason(basis, ids);
  if (goal.onChange === 'manual') return { pending: reason };
  const reloadDoes =
    ids.every((id) => effectOf(id) === 'reload') && basis.changedPaths.every(({ how }) => how === 'reload');
  const wantsReload = goal.onChange === 'reload' || (reloadDoes && (goal.onChange === 'auto' || ids.length === 0));
  // After a reload systemd would judge the old process by the new type, and may stop the service.
  const sameKind = !ids.some((id) => id === 'Service.Type' || id === 'Service.RemainAfterExit');
  if (wantsReload && (type === 'mount' ? reloadDoes : sameKind && canReload(settings)))
    return { verb: 'reload', reason };
  if (['mount', 'automount', 'swap'].includes(type) && goal.onChange !== 'restart') return { pending: reason };
  if (refusesRestart(settings)) {
    return { pending: `${reason}, and it refuses to be restarted by hand` };
  }
  if (facts.after.isMasked(unit)) return { pending: `${reason}, and it is masked` };
  return { verb: 'restart', reason: wantsReload && sameKind ? `${reason}, and it cannot reload` : reason };
}

/** A waiting timer takes a new schedule at daemon-reload, but an elapsed one stays elapsed. */
function whenTimerRuns({ live, after }: Facts, { unit, goal, basis }: Subject): Verdict {
  const ids = basis.changedIds.filter((id) => id.startsWith('Timer.On'));
  if (ids.length === 0) return {};
  const settings = after.settings(unit);
  // systemd counts from the timer's last run or first start, and no restart of the timer resets that.
  const mayCatchUp = ids.some((id) => without(settings[id], basis.settings[id]).length > 0);
  const caution = mayCatchUp ? 'if the new schedule is overdue, systemd runs the job at once' : undefined;
  if (live.units.get(unit)?.sub !== 'elapsed') return { caution };
  const reason = `${describeChanged(ids)}, and it has no next run`;
  if (goal.onChange === 'manual') return { pending: reason };
  if (firesOnRestart(settings)) return { pending: `${reason}; a restart would run its job` };
  return { verb: 'restart', reason, caution };
}

function canReload(settings: Settings): boolean {
  return 'Service.ExecReload' in settings || valueOf(settings, 'Service.Type') === 'notify-reload';
}

/** An instance that a socket with `Accept=yes` made cannot be started again without its connection. */
function servesOneConnection({ after }: Facts, unit: string): boolean {
  return (
    typeOf(unit) === 'service' &&
    Boolean(instanceOf(unit)) &&
    isOn(after.settings(`${prefixOf(unit)}.socket`), 'Socket.Accept')
  );
}
