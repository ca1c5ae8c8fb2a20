import type { UnitDetails } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import type { Change } from './change.js';
import type { Scope } from './desired.js';
import type { Diagnostic } from './diagnostic.js';
import type { Live } from './live.js';
import type { ManagedPaths } from './managed-paths.js';
import type { PlanPolicy } from './policy.js';
import type { Reason } from './reason.js';
import type { Stage } from './stage.js';
import type { Step } from './step.js';
import type { SystemPaths, UsersPaths } from './shared-paths.js';
import type { PathWrite, TargetState, UnitTarget } from './target.js';
import type { UnitAction } from './unit-action.js';

/** What an apply would do in one scope. */
export interface Plan {
  context: PlanContext;
  actions: UnitAction[];
  /** They are there even if the plan has errors, but are then neither shown nor applied to a real host. */
  stages: Stage[];
  /** The oneshots that are under way, and that the stages would cut short. An apply waits for them, and plans again. */
  runningOneshots: string[];
  /** The units that would restart after a migration, if this run did not leave them out. */
  heldRestarts: string[];
  /** The paths that the stages would remove although they stay in use, each with a unit that uses it. */
  inUse: Map<string, string>;
  displaced: Displaced;
  changes: Change[];
  diagnostics: Diagnostic[];
}

/** What sysinit did not write, and keeps a copy of before the first step. */
export interface Displaced {
  /** The paths that are taken over, or cleared of what the host had. */
  originals: PathWrite[];
  /** The paths of ours that someone has changed. */
  edits: string[];
}

/** A plan as people and programs see it. It holds no secret. */
export interface PlanReport {
  changes: Change[];
  steps: Step[];
  /** With an error among them there are no steps. */
  diagnostics: Diagnostic[];
}

/** Whether a plan has a step that is not skipped. */
export function hasWork({ steps }: Pick<PlanReport, 'steps'>): boolean {
  return steps.some(({ skipped }) => !skipped);
}

/** All that is known of the host and the target when the steps are planned. */
export interface PlanContext {
  scope: Scope;
  live: Live;
  target: TargetState;
  policy: PlanPolicy;
  /** The unit tree once the target is reached. */
  after: UnitTree;
  /** The paths of the target that are not yet as wanted. */
  writes: PathWrite[];
  /** For each watched path: its digest now and after the writes, and when it last changed. */
  fingerprints: Map<string, { now: string; after: string; changedAt: number; isFile?: boolean }>;
  managed: Record<'before' | 'after', ManagedPaths>;
  systemPaths?: SystemPaths;
  usersPaths?: UsersPaths;
  pruned: Pruned;
  /** For each pruned path that a process of ours has open, the units of those processes. */
  openPaths: Map<string, string[]>;
  /** The running units of ours that this run leaves out, although it changes paths. */
  leftOut: Map<string, UnitTarget>;
  details: Map<string, UnitDetails>;
  /** Units that are down and would be skipped if we started them. */
  unmetConditions: Set<string>;
  /** The units for which a postcondition does not hold, each with which. */
  broken: Map<string, Reason>;
  /** The paths of `writes` that are no unit files, and that systemd reads at daemon-reload. */
  generatorInputs: string[];
  /** Units with a file that changed or went since the last daemon-reload that we know of. */
  freshlyEdited: string[];
}

/** The files, links and archives that a plan removes, and that then stop being ours. */
export interface Pruned {
  paths: string[];
  /** The folder `source` that goes as a whole with a path, or else the path itself. */
  releaseOf: (path: string) => string;
}
