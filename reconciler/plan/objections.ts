import { refusesRestart } from '../diff/needs.js';
import { listOf } from '../diff/settings-diff.js';
import type { Facts } from '../inspect.js';
import type { Diagnostic } from '../problem.js';
import { reachableTwice } from '../unit/graph.js';
import { isOneshotTask } from '../unit/settings.js';
import { pullsOf } from './pulled-in.js';
import type { BareStep, Phase } from './step.js';

/** What is wrong with the phases that come after the files change, or worth a word. The way back goes ahead anyway. */
export function objections(facts: Facts, phases: Phase[], up: ReadonlySet<string>): Diagnostic[] {
  if (facts.goal.restoring) return [];
  const steps = phases.flatMap((phase) => phase.steps);
  return [...undoneStates(facts, steps), ...refusedStops(facts, steps), ...repeatedJobs(facts, phases, up)];
}

/** Where a step would make systemd undo a state that the manifests ask for. */
function undoneStates({ goal }: Facts, steps: BareStep[]): Diagnostic[] {
  return steps.flatMap(({ action, unit, startsWith = [], stopsWith = [] }) =>
    [
      ...startsWith
        .filter((other) => goal.units[other]?.state === 'stopped')
        .map((other) => `start ${other}, which is to be stopped`),
      ...stopsWith
        .filter((other) => goal.units[other]?.state === 'started')
        .map((other) => `stop ${other}, which is to be started`),
    ].map((effect): Diagnostic => ({
      severity: 'error',
      unit,
      message: `a ${action} of ${unit} would ${effect}`,
      hint: 'drop the dependency, or change one state',
    })),
  );
}

/** These units are stopped only to be started again. Failing half-way would leave a socket closed. */
function refusedStops({ after }: Facts, steps: BareStep[]): Diagnostic[] {
  return steps
    .filter(({ action, unit = '' }) => action === 'stop' && refusesRestart(after.settings(unit)))
    .map(({ unit, reason }) => ({
      severity: 'error',
      unit,
      message: `${unit} refuses to be restarted by hand, but has to be: ${reason}`,
      hint: 'turn RefuseManualStop and RefuseManualStart off for this change',
    }));
}

/** systemctl makes one transaction of each name, and each pulls in a job anew if that has ended. */
function repeatedJobs(facts: Facts, phases: Phase[], up: ReadonlySet<string>): Diagnostic[] {
  const named = phases
    .flatMap(({ operations }) => operations)
    .flatMap((call) => (call.kind === 'start' || call.kind === 'restart' ? call.units : []));
  return [...reachableTwice(named, pullsOf(facts, up))]
    .filter(([unit]) => isOneshotTask(facts.after.settings(unit)))
    .map(([unit, causes]) => ({
      severity: 'note',
      unit,
      message: `${unit} may run more than once, as both ${listOf(causes)} pull it in`,
      hint: 'give it RemainAfterExit=yes if it must not',
    }));
}
