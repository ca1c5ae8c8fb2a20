import type { RunState } from '../model/desired.js';
import type { Diagnostic } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import { operationsOf, type Stage, stepsOf } from '../model/stage.js';
import { type PlannedStep, takenAlong, unitsOf } from '../model/step.js';
import {
  canStart,
  dependencies,
  dependents,
  PULLING,
  reachable,
  reachableTwice,
  REQUIRING,
  serviceOf,
} from '../unit/graph.js';
import { typeOf } from '../unit/name.js';
import { upholders } from '../unit/propagation.js';
import { isOneshotTask, refusesRestart } from '../unit/settings.js';
import { runningUnits } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { union } from '../util/collections.js';
import { activationDiagnostic } from './messages.js';
import { pulledIn, pullsOf } from './pulled-in.js';

/** Finds what systemd would do along with the stages that nobody wants. A rollback goes ahead regardless. */
export function checkSideEffects(context: PlanContext, stages: Stage[], up: ReadonlySet<string>): Diagnostic[] {
  if (context.target.isRollback) return [];
  const steps = stepsOf(stages);
  return [
    ...undoneStates(context, steps),
    ...refusedStops(context, steps),
    ...upheldSockets(context, steps, up),
    ...repeatedTasks(context, stages, up),
  ];
}

/** Where a step would make systemd undo a state that the manifests ask for. */
function undoneStates({ target }: PlanContext, steps: PlannedStep[]): Diagnostic[] {
  return steps.flatMap(({ action, unit = '', startsWith = [], stopsWith = [] }) => {
    const against = (verb: 'start' | 'stop', others: string[], state: RunState): Diagnostic[] =>
      others
        .filter((other) => target.units[other]?.state === state)
        .map((other) => activationDiagnostic('undoes-state', { action, unit, verb, other }, { unit }));
    return [...against('start', startsWith, 'stopped'), ...against('stop', stopsWith, 'started')];
  });
}

/** These units are stopped only to be started again. Failing half-way would leave a socket closed. */
function refusedStops({ after }: PlanContext, steps: PlannedStep[]): Diagnostic[] {
  return steps
    .filter(({ action, unit = '' }) => action === 'stop' && refusesRestart(after.settings(unit)))
    .map(({ unit = '', reason }) => activationDiagnostic('must-restart', { unit, why: reason }, { unit }));
}

/**
 * A socket cannot start while its service runs, and systemd starts an upheld service again as soon as it has stopped.
 * The old definition counts too, since a rollback would restart the socket under that.
 */
function upheldSockets(
  { live, after, broken }: PlanContext,
  steps: PlannedStep[],
  up: ReadonlySet<string>,
): Diagnostic[] {
  const sockets = unitsOf(steps, 'start', 'restart').filter((unit) => typeOf(unit) === 'socket');
  if (sockets.length === 0) return [];
  const stopped = new Set(unitsOf(steps, 'stop'));
  const staying = [...up].filter((unit) => !stopped.has(unit));
  const racesIn = (tree: UnitTree): ((socket: string) => Diagnostic | undefined) => {
    const upholdersOf = upholders(tree, staying);
    const stoppedPullers = dependents(tree, [...stopped], PULLING);
    return (socket) => {
      const service = serviceOf(tree, socket);
      if (service === undefined || !canStart(tree, service)) return undefined;
      // systemd itself keeps the order if the service pulls the socket in, and follows a restart of the socket.
      if (dependencies(tree, service, up.has(socket) ? REQUIRING : PULLING).includes(socket)) return undefined;
      for (const upheld of [service, ...reachable([service], stoppedPullers).keys()]) {
        const [upholder] = upholdersOf(upheld);
        if (upholder !== undefined)
          return activationDiagnostic('socket-upheld', { socket, service, upholder, upheld }, { unit: socket });
      }
      return undefined;
    };
  };
  const raceInApply = racesIn(after);
  const raceInRollback = racesIn(live.recorded);
  // A rollback can do no harm to a socket that is closed already.
  const wasListening = (socket: string): boolean =>
    up.has(socket) && !(broken.has(socket) && live.recorded.settings(socket) === after.settings(socket));
  return sockets.flatMap((socket) => raceInApply(socket) ?? (wasListening(socket) ? raceInRollback(socket) : []) ?? []);
}

/** systemctl makes one transaction of each name, and each pulls in a task anew if that has ended. */
function repeatedTasks(context: PlanContext, stages: Stage[], up: ReadonlySet<string>): Diagnostic[] {
  const named = stages
    .flatMap(operationsOf)
    .flatMap((call) => (call.kind === 'start' || call.kind === 'restart' ? call.units : []));
  return [...reachableTwice(named, pullsOf(context, up))]
    .filter(([unit]) => isOneshotTask(context.after.settings(unit)))
    .map(([unit, others]) => activationDiagnostic('may-run-twice', { unit, others }, { unit }));
}

/** Adds to each step the units that `OnSuccess=` starts when one of its units ends. Returns an error for each that is to be stopped. */
export function addSuccessors(context: PlanContext, stages: Stage[]): Diagnostic[] {
  const { live, after, target } = context;
  const errors: Diagnostic[] = [];
  const up = new Set(runningUnits(live.units));
  for (const { phase, steps } of stages) {
    const tree = phase === 'stop' ? live.recorded : after;
    for (const step of steps) {
      const own = unitsOf([step], 'stop', 'restart').filter((unit) => up.has(unit));
      const tasks = union(unitsOf([step], 'start'), step.startsWith ?? []).filter((unit) =>
        isOneshotTask(tree.settings(unit)),
      );
      const ending = [...own, ...tasks, ...takenAlong([step], 'stopsWith', 'restartsWith')];
      const next = ending
        .flatMap((unit) => dependencies(tree, unit, ['OnSuccess']))
        .filter((unit) => canStart(tree, unit));
      const started = union(next, pulledIn(context, next, up).keys()).filter((unit) => !up.has(unit));
      if (started.length > 0) step.startsWith = union(step.startsWith ?? [], started);
      const lasting = target.isRollback ? [] : started.filter((unit) => !isOneshotTask(tree.settings(unit)));
      errors.push(...undoneStates(context, [{ ...step, startsWith: lasting, stopsWith: [] }]));
    }
  }
  return errors;
}
