import { diagnosticFrom } from '../model/diagnostic.js';
import type { Plan } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import type { Failure } from '../model/result.js';
import { stepsOf } from '../model/stage.js';
import { activatedBy, type Step, takenAlong } from '../model/step.js';
import type { Host } from '../ports.js';
import { ownSection } from '../unit/directives.js';
import { isTemplate } from '../unit/name.js';
import { maskJournalLine, maskText, secretValues } from '../unit/secrets.js';
import { hasCrashed, isLooping, type UnitDetails } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { union } from '../util/collections.js';
import type { Attempt } from './attempt.js';
import { failureCause, isDependencyJobFailure } from './messages.js';

const MOST_JOURNALS = 10;

/** The failed units of an attempt, each with its cause and what it logged. */
export async function describeFailures({ host, plan, began, failed }: Attempt, secrets: string[]): Promise<Failure[]> {
  // systemd does not say which dependency failed, so all that were pulled in are looked at.
  const pulled = [...failed.values()].some(isDependencyJobFailure) ? stepsOf(plan.stages) : [];
  const suspects = union(failed.keys(), takenAlong(pulled, 'startsWith'));
  // If the host cannot give details, the failure is reported without them.
  const details = await host.reader.describe(suspects).catch(() => new Map<string, UnitDetails>());
  const units = suspects.filter((unit) => failed.has(unit) || hasCrashed(details.get(unit)));
  const { live, after } = plan.context;
  return Promise.all(
    units.map(async (unit, index) => {
      const hidden = [...secrets, ...[live.tree, after].flatMap((tree) => secretValues(tree.settings(unit)))];
      const lines =
        index < MOST_JOURNALS
          ? await host.reader.journal(unit, began, logNamespaceOf(after, unit)).catch(() => [])
          : [];
      const cause = maskText(causeOf(details.get(unit), failed.get(unit)).text, hidden);
      return { unit, cause, journal: lines.map(({ text }) => maskJournalLine(text, unit, hidden)) };
    }),
  );
}

export function logNamespaceOf(tree: UnitTree, unit: string): string | undefined {
  return tree.expanded(unit, `${ownSection(unit)}.LogNamespace`)[0];
}

/** A fault of the host, such as a full disk. */
export function failureFrom(error: unknown): Failure {
  const { message, hint } = diagnosticFrom(error);
  return { cause: hint ? `${message}; ${hint}` : message, journal: [] };
}

/** The present state of each unit that the plan activates or that the steps touch, as in `active (running)`. */
export async function unitStates({ reader }: Host, plan: Plan, steps: Step[]): Promise<Record<string, string>> {
  const statuses = await reader.listUnits().catch(() => undefined);
  const describe = (unit: string): string => {
    const { active = 'inactive', sub = 'dead' } = statuses?.get(unit) ?? {};
    return statuses ? `${active} (${sub})` : 'unknown';
  };
  const touched = steps.flatMap(({ unit, stopsWith = [], skipped }) => (unit && !skipped ? [unit, ...stopsWith] : []));
  const units = union(activatedBy(stepsOf(plan.stages)), touched).filter((unit) => !isTemplate(unit));
  return Object.fromEntries(units.map((unit) => [unit, describe(unit)]));
}

/** If the process has ended, how it ended says more than what was `seen` of it from outside. */
function causeOf(details: UnitDetails | undefined, seen: Reason | undefined): Reason {
  const { result = '', exit, restarts = 0 } = details ?? {};
  const loops = restarts > 0 || isLooping(details);
  if (result === 'success' || result === '') return seen ?? failureCause('went-down', { loops });
  if (!exit?.status || !['exit-code', 'signal', 'core-dump', 'start-limit-hit'].includes(result))
    return failureCause('failed', { result, loops });
  return exit.signalled
    ? failureCause('killed', { signal: exit.status, loops })
    : failureCause('exited', { status: exit.status, loops });
}
