import type { DesiredUnit, UnitText } from '../desired.js';
import { type Entry, satisfies } from '../entry.js';
import type { Live } from '../observe.js';
import type { PlanPolicy } from '../policy.js';
import type { Diagnostic } from '../problem.js';
import type { UnitTree } from '../unit/tree.js';
import type { Goal } from './goal.js';

/** A goal while it is being worked out. */
export interface Draft {
  project: string;
  live: Live;
  policy: PlanPolicy;
  goal: Goal;
  diagnostics: Diagnostic[];
  /** Where each unit file and drop-in of the goal comes from, by path. */
  sources: Map<string, Source>;
}

export interface Source {
  unit: DesiredUnit;
  text: UnitText;
  /** The line of `text` before which a line was put in. */
  insertedAt?: number;
}

export function refuse(draft: Draft, unit: DesiredUnit, message: string, hint?: string): void {
  draft.diagnostics.push({ severity: 'error', message, hint, place: unit.place, unit: unit.name });
}

/** The unit tree once the goal is reached. */
export function treeAfter({ tree }: Live, goal: Goal): UnitTree {
  const changes: [string, Entry | null][] = [];
  for (const [path, { entry, role }] of Object.entries(goal.paths)) {
    if (role !== 'file' && !satisfies(tree.entries.get(path), entry)) changes.push([path, entry]);
  }
  return tree.with(changes);
}
