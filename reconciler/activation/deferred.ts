import { type Diagnostic, hasCode } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import type { JobCall, Verb } from '../model/step.js';
import type { UnitAction } from '../model/unit-action.js';
import { followers, reachable, serviceOf } from '../unit/graph.js';
import { isUp, runningUnits } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { append, union } from '../util/collections.js';
import { activationReason } from './messages.js';

/** Restarting one of these ends the sessions of whoever is logged in, or cuts every program off the bus. */
const ENDS_SESSIONS =
  /^(dbus(-broker)?\.(service|socket)|(systemd-logind|(serial-|container-)?getty@.+|autovt@.+|console-getty|user@.+|rescue|emergency)\.service)$/;

/** Leaves pending each stop or restart that would end this very run and, unless it is asked for, the logins. */
export function deferDisruptions(context: PlanContext, actions: UnitAction[]): UnitAction[] {
  if (!actions.some(({ verb }) => verb === 'restart' || verb === 'stop')) return actions;
  const whyNot = objections(context);
  return actions.map((action): UnitAction => {
    const { unit, verb, reason } = action;
    const isDisruptive = (verb === 'restart' || verb === 'stop') && reason && isUp(context.live.units.get(unit));
    const pending = isDisruptive ? whyNot(unit, verb, reason) : undefined;
    return pending ? { ...action, verb: undefined, reason: undefined, pending } : action;
  });
}

/** Returns a function that says why a running unit must not be stopped or restarted now, if it must not. */
export function objections(
  context: PlanContext,
): (unit: string, verb: 'restart' | 'stop', cause: Reason) => Reason | undefined {
  const { live, after, target, policy } = context;
  const up = runningUnits(live.units);
  const sessions = up.filter((unit) => ENDS_SESSIONS.test(unit) || unit === after.realName('display-manager.service'));
  const own = (policy.keepRunning ?? []).filter((unit) => up.includes(unit));
  const endsSessions = endedBy(context, after, sessions);
  const endsRun = { restart: endedBy(context, after, own), stop: endedBy(context, live.recorded, own) };
  return (unit, verb, cause) => {
    const isAskedFor =
      verb === 'stop' || target.units[unit]?.onChange === 'restart' || policy.force?.[unit] === 'restart';
    const [session, inside] = [isAskedFor ? undefined : endsSessions.get(unit), endsRun[verb].get(unit)];
    if (session) return activationReason('ends-sessions', { cause, other: session === unit ? undefined : session });
    return inside ? activationReason('comes-last', { cause, verb, unit, inside }) : undefined;
  };
}

/** The stops and restarts that a run has left for its very end, since they end the run too. */
export function lastJobs(diagnostics: readonly Diagnostic[]): JobCall[] {
  const reasons = diagnostics
    .filter(hasCode('pending'))
    .flatMap(({ params }) => (params as { why?: Reason } | undefined)?.why ?? []);
  const last = reasons.flatMap(({ code, params }) =>
    code === 'comes-last' ? (params as { verb: Verb; unit: string }) : [],
  );
  return (['stop', 'restart'] as const).flatMap((kind) => {
    const units = union(last.flatMap(({ verb, unit }) => (verb === kind ? unit : [])));
    return units.length > 0 ? { kind, units } : [];
  });
}

/** The `vital` units and all whose stop takes one of them down, each with that one. */
function endedBy({ live, details }: PlanContext, tree: UnitTree, vital: string[]): Map<string, string> {
  if (vital.length === 0) return new Map();
  const up = runningUnits(live.units);
  const [follow, leaders] = [followers(tree, up, 'stop', details), new Map<string, string[]>()];
  // A service has to stop for its socket to restart.
  for (const unit of up)
    for (const other of [follow(unit), serviceOf(tree, unit) ?? []].flat()) append(leaders, other, unit);
  return new Map([
    ...reachable(vital, (unit) => leaders.get(unit) ?? []),
    ...vital.map((unit) => [unit, unit] as const),
  ]);
}
