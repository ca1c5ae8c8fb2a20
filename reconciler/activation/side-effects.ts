import type { RunState } from '../model/desired.js';
import type { Diagnostic } from '../model/diagnostic.js';
import type { PlanContext } from '../model/plan.js';
import { operationsOf, type Stage, stepsOf } from '../model/stage.js';
import type { PlannedStep } from '../model/step.js';
import { reachableTwice } from '../unit/graph.js';
import { isOneshotTask, refusesRestart } from '../unit/settings.js';
import { activationDiagnostic } from './messages.js';
import { pullsOf } from './pulled-in.js';

/** Finds what systemd would do along with the stages that nobody wants. A rollback goes ahead regardless. */
export function checkSideEffects(context: PlanContext, stages: Stage[], up: ReadonlySet<string>): Diagnostic[] {
  if (context.target.isRollback) return [];
  const steps = stepsOf(stages);
  return [...undoneStates(context, steps), ...refusedStops(context, steps), ...repeatedTasks(context, stages, up)];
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

/** systemctl makes one transaction of each name, and each pulls in a task anew if that has ended. */
function repeatedTasks(context: PlanContext, stages: Stage[], up: ReadonlySet<string>): Diagnostic[] {
  const named = stages
    .flatMap(operationsOf)
    .flatMap((call) => (call.kind === 'start' || call.kind === 'restart' ? call.units : []));
  return [...reachableTwice(named, pullsOf(context, up))]
    .filter(([unit]) => isOneshotTask(context.after.settings(unit)))
    .map(([unit, others]) => activationDiagnostic('may-run-twice', { unit, others }, { unit }));
}
