import type { Step } from '../plan/step.js';
import { isExcluded } from '../policy.js';
import type { HostReader } from '../ports.js';
import type { Diagnostic } from '../problem.js';
import { templateOf } from '../unit/name.js';

/** Someone's word that the agent is to keep its hands off. */
export interface Suspension {
  /** Absent means every project. */
  project?: string;
  /** Absent means everything, files too. */
  unit?: string;
  since: string;
  by: 'suspend' | 'rollback';
}

/** What the holds mean for one project. */
export interface SuspendedUnits {
  all: boolean;
  units: string[];
}

const HOW_TO_RESUME = '"sysinit resume" lets it carry on';

/** While the project is not known, only the holds on every project count. */
export function suspensionsFor(holds: Suspension[], project: string | undefined): Suspension[] {
  return holds.filter((hold) => hold.project === undefined || hold.project === project);
}

export function suspendedUnits(holds: Suspension[]): SuspendedUnits {
  const units = [...new Set(holds.flatMap(({ unit }) => unit ?? []))].sort();
  return { all: holds.some(({ unit }) => unit === undefined), units };
}

/** A hold that is there already keeps its time. */
export function addSuspensions(holds: Suspension[], added: Suspension[]): Suspension[] {
  const isNew = ({ project, unit }: Suspension): boolean =>
    !holds.some((hold) => hold.project === project && hold.unit === unit);
  return [...holds, ...added.filter(isNew)];
}

/** With no units, all holds go; with no project, those of every project. */
export function removeSuspensions(holds: Suspension[], project: string | undefined, units: string[]): Suspension[] {
  const goes = (hold: Suspension): boolean =>
    (project === undefined || hold.project === project) && (units.length === 0 || units.includes(hold.unit ?? ''));
  return holds.filter((hold) => !goes(hold));
}

export function suspensionNotice({ project, unit, since, by }: Suspension): Diagnostic {
  const subject = [unit, project && `the project ${project}`].filter(Boolean).join(' of ');
  const when = since.replace(/T(.*)\.\d+Z/, ' $1 UTC');
  const message = `the agent is suspended${subject && ` for ${subject}`}, by "sysinit ${by}" at ${when}`;
  return { severity: 'note', message, hint: HOW_TO_RESUME, unit };
}

/** A notice for each unit that must be left alone too, since systemd would start a suspended one along with it. */
export function findIndirectStarts(suspended: string[], steps: Step[]): Diagnostic[] {
  return steps.flatMap(({ unit, skipped, startsWith = [] }): Diagnostic[] => {
    const woken = startsWith.find((other) => isSuspended(suspended, other));
    if (skipped || woken === undefined) return [];
    const message = `${unit} is left alone, since it would start ${woken}, which is suspended`;
    return [{ severity: 'note', message, hint: HOW_TO_RESUME, unit }];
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

export function isSuspensionNotice({ hint }: Diagnostic): boolean {
  return hint === HOW_TO_RESUME;
}

export function isSuspended(suspended: string[], unit: string): boolean {
  return isExcluded({ skip: suspended }, unit, templateOf(unit) ?? unit);
}
