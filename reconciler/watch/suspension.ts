import { defineDiagnostics, type Diagnostic } from '../model/diagnostic.js';
import { isExcluded } from '../model/policy.js';
import type { Params } from '../model/reason.js';
import type { Step } from '../model/step.js';
import type { HostReader } from '../ports.js';
import { templateOf } from '../unit/name.js';
import { union } from '../util/collections.js';

/** Tells the agent to leave a unit, a project or the whole host alone. */
export interface Suspension {
  /** Absent means every project. */
  project?: string;
  /** Absent means everything, files too. */
  unit?: string;
  since: string;
  by: 'suspend' | 'rollback';
}

/** What is suspended in one project. */
export interface SuspendedUnits {
  all: boolean;
  units: string[];
}

const HOW_TO_RESUME = '"sysinit resume" lets it carry on';
const SUSPENSION_CODES: Parameters<typeof suspensionDiagnostic>[0][] = ['suspended', 'would-start-suspended'];

const suspensionDiagnostic = defineDiagnostics({
  suspended: ({ project, unit, since, by }: Suspension) => {
    const what = [unit, project && `the project ${project}`].filter(Boolean).join(' of ');
    const when = since.replace(/T(.*)\.\d+Z/, ' $1 UTC');
    return ['note', `the agent is suspended${what && ` for ${what}`}, by "sysinit ${by}" at ${when}`, HOW_TO_RESUME];
  },
  'would-start-suspended': ({ unit, other }: Params<'unit' | 'other'>) => [
    'note',
    `${unit} is left alone, since it would start ${other}, which is suspended`,
    HOW_TO_RESUME,
  ],
});

/** While the project is not known, only the suspensions of every project count. */
export function suspensionsFor(suspensions: Suspension[], project: string | undefined): Suspension[] {
  return suspensions.filter((suspension) => suspension.project === undefined || suspension.project === project);
}

export function suspendedUnits(suspensions: Suspension[]): SuspendedUnits {
  const units = union(suspensions.flatMap(({ unit }) => unit ?? [])).sort();
  return { all: suspensions.some(({ unit }) => unit === undefined), units };
}

/** A suspension that is there already keeps its time. */
export function addSuspensions(suspensions: Suspension[], added: Suspension[]): Suspension[] {
  const isNew = ({ project, unit }: Suspension): boolean =>
    !suspensions.some((suspension) => suspension.project === project && suspension.unit === unit);
  return [...suspensions, ...added.filter(isNew)];
}

/** With no units, all of the project's are removed. With no project, every project is meant. */
export function removeSuspensions(
  suspensions: Suspension[],
  project: string | undefined,
  units: string[],
): Suspension[] {
  const goes = (suspension: Suspension): boolean =>
    (project === undefined || suspension.project === project) &&
    (units.length === 0 || units.includes(suspension.unit ?? ''));
  return suspensions.filter((suspension) => !goes(suspension));
}

export function suspensionNotice(suspension: Suspension): Diagnostic {
  return suspensionDiagnostic('suspended', suspension, { unit: suspension.unit });
}

/** A notice for each unit that must be left alone too, since systemd would start a suspended one along with it. */
export function findIndirectStarts(suspended: string[], steps: Step[]): Diagnostic[] {
  return steps.flatMap(({ unit, skipped, startsWith = [] }): Diagnostic[] => {
    const started = startsWith.find((other) => isSuspended(suspended, other));
    if (skipped || unit === undefined || started === undefined) return [];
    return [suspensionDiagnostic('would-start-suspended', { unit, other: started }, { unit })];
  });
}

/**
 * A unit that is told to stop stays active until those that need it have stopped, and starting one of them cancels
 * the stop. So a suspended unit with a job counts as on its way down.
 */
export function withQueuedStops(reader: HostReader, suspended: string[]): HostReader {
  if (suspended.length === 0) return reader;
  return {
    ...reader,
    async listUnits() {
      const statuses = new Map(await reader.listUnits());
      for (const [unit, status] of statuses) {
        if (status.hasJob && status.active === 'active' && isSuspended(suspended, unit))
          statuses.set(unit, { ...status, active: 'deactivating' });
      }
      return statuses;
    },
  };
}

export function isSuspensionNotice({ code }: Diagnostic): boolean {
  return SUSPENSION_CODES.some((known) => known === code);
}

export function isSuspended(suspended: string[], unit: string): boolean {
  return isExcluded({ skip: suspended }, unit, templateOf(unit) ?? unit);
}
