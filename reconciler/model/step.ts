import type { Entry, FileEntry } from '../fs/entry.js';
import { union, without } from '../util/collections.js';
import type { Scope } from './desired.js';
import type { Reason } from './reason.js';

/** The kinds of job that we ask of systemd. */
export type Verb = 'stop' | 'reload' | 'restart' | 'start';

export type Action =
  | Verb
  | 'linger'
  | 'adopt'
  | 'check'
  | 'disable'
  | 'unmask'
  | 'write'
  | 'remove'
  | 'mask'
  | 'daemon-reload'
  | 'enable'
  | 'verify';

/** What a step does, and to what. */
export interface StepEffects {
  action: Action;
  unit?: string;
  path?: string;
  /** The units that systemd stops, restarts or starts along with this one. */
  stopsWith?: string[];
  restartsWith?: string[];
  startsWith?: string[];
}

/** One thing that an apply does. Both the report and the calls on the host are derived from it. */
export interface PlannedStep extends StepEffects {
  reason: Reason;
  operations: Operation[];
}

/** A step as people and programs see it. */
export interface Step extends StepEffects {
  scope: Scope;
  reason: string;
  /** Shown, but not run: the entry has `dry_run`. */
  skipped?: boolean;
  /** In a rollout, the number of its stage in its scope's plan, and what that stage does. */
  stage?: number;
  stageTitle?: string;
}

export type Operation = (
  | { kind: 'write'; writes: Write[] }
  | { kind: 'daemon-reload' }
  | { kind: 'enable'; units: string[] }
  | JobCall
  | CheckCall
) & {
  /** Within a stage, operations with a lower number come first. The default is 0. */
  order?: number;
};

export interface JobCall {
  kind: Verb;
  /** Empty where systemd acts on the step's unit by itself, along with another one. */
  units: string[];
  /** systemd is not to pass it on to the units that require these. */
  isAlone?: boolean;
}

export interface CheckCall {
  kind: 'check';
  command: string[];
  staged?: StagedFile;
}

/** A file that is not in place yet. */
export interface StagedFile {
  path: string;
  entry: FileEntry;
}

export interface Write {
  path: string;
  /** Null removes it. */
  entry: Entry | null;
  /** Set where an original is written back: the copy that has its attributes. */
  copy?: string;
}

export function unitsOf(steps: readonly StepEffects[], ...actions: Action[]): string[] {
  return steps.flatMap(({ action, unit }) => (unit !== undefined && actions.includes(action) ? [unit] : []));
}

/** The running units that go down and come back. */
export function restartedBy(steps: readonly StepEffects[]): string[] {
  const stopped = new Set([...unitsOf(steps, 'stop'), ...steps.flatMap(({ stopsWith = [] }) => stopsWith)]);
  return union(
    unitsOf(steps, 'restart'),
    steps.flatMap(({ restartsWith = [] }) => restartsWith),
    unitsOf(steps, 'start').filter((unit) => stopped.has(unit)),
  );
}

/** The running units that go down and stay down. */
export function stoppedBy(steps: readonly StepEffects[]): string[] {
  return without(
    union(
      unitsOf(steps, 'stop'),
      steps.flatMap(({ stopsWith = [] }) => stopsWith),
    ),
    restartedBy(steps),
  );
}

/** The units that the steps reload, start, restart or verify. */
export function activatedBy(steps: readonly StepEffects[]): string[] {
  return union(unitsOf(steps, 'reload', 'start'), restartedBy(steps), unitsOf(steps, 'verify'));
}

/** The units that the steps stop, reload or restart, with those that systemd takes along. */
export function disturbedBy(steps: readonly StepEffects[]): string[] {
  const along = steps.flatMap(({ stopsWith = [], restartsWith = [] }) => [...stopsWith, ...restartsWith]);
  return union(unitsOf(steps, 'stop', 'reload', 'restart'), along);
}
