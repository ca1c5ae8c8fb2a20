import { posix } from 'node:path';
import { type Goal, union } from '../diff/goal.js';
import type { Plan } from '../plan/plan.js';
import type { Step } from '../plan/step.js';
import type { Host } from '../ports.js';
import { type Diagnostic, diagnosticFrom } from '../problem.js';
import { isTemplate } from '../unit/name.js';
import { tidyRecords } from './records.js';
import type { State } from './state.js';

/** The state with nothing owed. */
export function closed(plan: Plan, state: State, succeeded: boolean): State {
  return { ...state, units: tidyRecords(plan, state.units, state.owned, succeeded), owed: undefined };
}

/** Removes what a killed or failed write may have left: temporary files, and folders that it made or emptied. */
export function sweep({ writer }: Host, { facts }: Plan, undo: Goal): Promise<void> {
  const unitFolders = Object.entries(undo.paths)
    .flatMap(([path, { role }]) => (role === 'file' ? [] : [posix.dirname(path)]))
    .filter((folder) => !facts.after.layout.searchPath.includes(folder));
  const innermostFirst = union(unitFolders, undo.folders).sort().reverse();
  return writer.sweep(Object.keys(undo.paths), innermostFirst);
}

/** By now the host is as the result says, and what is on disk is enough for the next apply. */
export function unrecorded(error: unknown): Diagnostic[] {
  const { message, hint = 'mend that' } = diagnosticFrom(error);
  return [{ severity: 'warning', message: `this run is not on record: ${message}`, hint: `${hint}, and apply again` }];
}

/** How the units of these steps, and the `others`, stand now. */
export async function statesOf({ reader }: Host, steps: Step[], others: string[]): Promise<Record<string, string>> {
  const statuses = await reader.listUnits().catch(() => undefined);
  const describe = (unit: string): string => {
    const { active = 'inactive', sub = 'dead' } = statuses?.get(unit) ?? {};
    return statuses ? `${active} (${sub})` : 'unknown';
  };
  const touched = steps.flatMap(({ unit, stopsWith = [], skipped }) => (unit && !skipped ? [unit, ...stopsWith] : []));
  const units = union(others, touched).filter((unit) => !isTemplate(unit));
  return Object.fromEntries(units.map((unit) => [unit, describe(unit)]));
}
