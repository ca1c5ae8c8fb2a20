import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import type { Stage } from '../model/stage.js';
import type { PlannedStep } from '../model/step.js';
import type { UnitAction } from '../model/unit-action.js';
import { conflicting, dependencies, type Edges, minimalRoots, PULLING, reachable } from '../unit/graph.js';
import { startOrder } from '../unit/order.js';
import { stoppedByEnd } from '../unit/propagation.js';
import { isOneshotTask } from '../unit/settings.js';
import type { UnitTree } from '../unit/tree.js';
import { without } from '../util/collections.js';
import { type Jobs, jobSteps, type SideEffects, stopPropagation } from './jobs.js';
import { activationReason } from './messages.js';
import { pulledIn, urgentSockets } from './pulled-in.js';
import { planReloads } from './reloads.js';
import { planRestarts } from './restarts.js';

/** The stages that reload, restart and start units once the resources have changed. Some of them may be empty. */
export function planStarts(context: PlanContext, actions: UnitAction[], jobs: Jobs, up: ReadonlySet<string>): Stage[] {
  const { bounced, sockets, first, roots, restartsWith, stopsWith: cutOff } = planRestarts(context, actions, jobs, up);
  for (const [unit, cause] of bounced) {
    jobs.start.set(unit, jobs.restart.get(unit) ?? activationReason('ran-before', { cause }));
    jobs.restart.delete(unit);
  }
  for (const unit of [...bounced.keys(), ...restartsWith.keys(), ...cutOff.keys()]) jobs.reload.delete(unit);

  const restarting = [...roots, ...restartsWith.keys()];
  const starting = [...restarting, ...jobs.start.keys()];
  const pulled = pulledIn(context, starting, up);
  // A side effect is listed on a step, so its cause is traced back to a unit that has one.
  const traceBack = (effects: SideEffects): SideEffects =>
    new Map([...effects].map(([unit, cause]) => [unit, restartsWith.get(cause) ?? pulled.get(cause) ?? cause]));
  const startsWith = traceBack(pulled);
  const stopsWith = traceBack(
    traceBack(new Map([...cutOff, ...stoppedByStarts(context, [...starting, ...pulled.keys()], up)])),
  );
  const urgent = urgentSockets(context, starting, up);
  const inOrder = (reasons: Map<string, Reason>): string[] =>
    startOrder(context.after, [...reasons.keys()]).order.sort(
      (one, other) => Number(urgent.has(other)) - Number(urgent.has(one)),
    );
  const stepsFor = (verb: 'restart' | 'start', units: string[], named = units): Map<string, PlannedStep> => {
    const reasons = new Map<string, Reason>();
    for (const unit of units) {
      const reason = jobs[verb].get(unit);
      if (reason) reasons.set(unit, reason);
    }
    return jobSteps(verb, reasons, { restartsWith, startsWith, stopsWith, named: new Set(named) });
  };

  const stops = jobSteps('stop', bounced);
  for (const [socket, service] of sockets)
    stops.get(service)?.operations.push({ kind: 'stop', units: [socket], order: -1 });
  const [restarts, starts] = [inOrder(jobs.restart), inOrder(jobs.start)];
  const early = restarts.length > 0 ? starts.filter((unit) => urgent.has(unit)) : [];
  const late = without(starts, [...first, ...early]);
  const reloads = planReloads(context, jobs.reload, without([...starting, ...pulled.keys()], [...first]), up);
  return [
    stepsFor('start', [...first]),
    reloads.early,
    stops,
    stepsFor('start', early),
    stepsFor('restart', restarts, without(restarts, [...restartsWith.keys()])),
    stepsFor('start', late, withoutPulledTasks(context.after, late, restarting)),
    reloads.late,
  ].map((steps) => ({ phase: 'activate', steps: [...steps.values()] }));
}

/** The units that a conflict or the end of a task stops when `starting` start, and those that go down with them. */
function stoppedByStarts(context: PlanContext, starting: string[], up: ReadonlySet<string>): SideEffects {
  const stopped = conflicting(context.after, starting, up);
  const tasks = starting.filter((unit) => isOneshotTask(context.after.settings(unit)));
  const endsWith = stoppedByEnd(context.after, tasks.length > 0 ? [...up] : []);
  for (const task of tasks) for (const unit of endsWith(task)) stopped.set(unit, task);
  for (const [unit, cause] of stopPropagation(context, context.after, up)([...stopped.keys()]))
    stopped.set(unit, stopped.get(cause) ?? cause);
  return stopped;
}

/** A task that another unit pulls in would run twice if we named it too. */
function withoutPulledTasks(tree: UnitTree, starts: string[], restarted: string[]): string[] {
  const tasks = starts.filter((unit) => isOneshotTask(tree.settings(unit)));
  if (tasks.length === 0) return starts;
  const pulls: Edges = (unit) => dependencies(tree, unit, PULLING);
  const others = without(starts, tasks);
  const pulled = reachable([...restarted, ...others], pulls);
  return [...others, ...minimalRoots(without(tasks, [...pulled.keys()]), pulls)];
}
