import { union } from '../diff/goal.js';
import type { UnitDetails } from '../ports.js';
import { diagnosticFrom } from '../problem.js';
import { MASK, maskerOf, maskText, maskValue } from '../unit/secrets.js';
import type { Settings } from '../unit/settings.js';
import { type Attempt, hasCrashed } from './attempt.js';
import type { Failure } from './result.js';

const MOST_JOURNALS = 10;
// From systemd.exec(5): the statuses with which systemd reports its own failure to start a program.
const START_FAULTS: Record<number, string> = {
  200: 'its working directory is missing',
  203: 'its program could not be run',
  216: 'its group does not exist',
  217: 'its user does not exist',
  226: 'its mounts could not be set up',
  243: 'its credentials could not be set up',
};

/** The failed units of an attempt, each with its cause and what it logged. */
export async function describeFailures({ host, plan, began, failed }: Attempt, secrets: string[]): Promise<Failure[]> {
  // "A dependency job failed" leaves out which, and why.
  const blocked = [...failed.values()].some((cause) => cause?.includes('dependency job'));
  const suspects = union(failed.keys(), ...plan.steps.map(({ startsWith = [] }) => (blocked ? startsWith : [])));
  // The failure is what matters: a host that cannot say more about it must not hide it.
  const details = await host.reader.describe(suspects).catch(() => new Map<string, UnitDetails>());
  const units = suspects.filter((unit) => failed.has(unit) || hasCrashed(details.get(unit)));
  const { live, after } = plan.facts;
  return Promise.all(
    units.map(async (unit, index) => {
      const hidden = [...secrets, ...[live.tree, after].flatMap((tree) => secretValues(tree.settings(unit)))];
      const journal = index < MOST_JOURNALS ? await host.reader.journal(unit, began).catch(() => []) : [];
      const cause = causeOf(details.get(unit), failed.get(unit));
      return {
        unit,
        cause: maskText(cause, hidden),
        journal: journal.map((line) => maskJournalLine(line, unit, hidden)),
      };
    }),
  );
}

/** systemd's own sentences, such as "Failed to determine user credentials: No such process", only sound secret. */
export function maskJournalLine(line: string, unit: string, secrets: string[]): string {
  return line.includes(`${unit}: Failed `) ? maskerOf(secrets)(line) : maskText(line, secrets);
}

/** A fault of the host, such as a full disk. */
export function failureFrom(error: unknown): Failure {
  const { message, hint } = diagnosticFrom(error);
  return { cause: hint ? `${message}; ${hint}` : message, journal: [] };
}

/** How the process ended says more than what we `saw`, if it has ended. */
function causeOf(details: UnitDetails | undefined, saw: string | undefined): string {
  if (!details) return saw ?? 'did not stay up';
  const { result, exit, restarts } = details;
  const again = restarts > 0 || details.sub.includes('auto-restart') ? ', and systemd keeps restarting it' : '';
  if (result === 'success' || result === '') return saw ?? `did not stay up${again}`;
  if (!exit?.status || !['exit-code', 'signal', 'core-dump', 'start-limit-hit'].includes(result))
    return `failed with the result "${result}"${again}`;
  const fault = exit.signalled ? undefined : START_FAULTS[exit.status];
  return `${exit.signalled ? 'was killed by signal' : 'exited with status'} ${exit.status}${fault ? ` (${fault})` : ''}${again}`;
}

/** The parts of a unit's settings that a plan would mask, since its process may print them bare. */
export function secretValues(settings: Settings): string[] {
  return Object.entries(settings).flatMap(([id, values]) =>
    values.flatMap((value) => {
      const masked = maskValue(id, value, []);
      const start = masked.indexOf(MASK);
      if (masked === value || start === -1) return [];
      const rest = value.slice(start);
      return [rest, ...(/^["']?([^\s"'@]+)/.exec(rest)?.slice(1) ?? [])];
    }),
  );
}
