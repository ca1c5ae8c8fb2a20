import type { Archive, Entry, FileEntry } from '../fs/entry.js';
import { union, without } from '../util/collections.js';
import type { AccountAddition } from './account.js';
import type { Download, Scope } from './desired.js';
import type { SourceLocation } from './notice.js';
import type { Reason } from './reason.js';

/** The kinds of job that we ask of systemd. */
export type Verb = 'stop' | 'reload' | 'restart' | 'start';

export type Action =
  | Verb
  | 'linger'
  | 'fetch'
  | 'unpack'
  | 'pull'
  | 'add'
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
  /** As in `user shop` or `group deploy`. */
  account?: string;
  /** The units that systemd stops, restarts, reloads or starts along with this one. */
  stopsWith?: string[];
  restartsWith?: string[];
  reloadsWith?: string[];
  startsWith?: string[];
}

/** The keys of those lists, each with what happens to its units. */
export const SIDE_EFFECTS = {
  stopsWith: 'stop',
  restartsWith: 'restart',
  reloadsWith: 'reload',
  startsWith: 'start',
} as const;
export type SideEffectKey = keyof typeof SIDE_EFFECTS;
export const SIDE_EFFECT_KEYS = Object.keys(SIDE_EFFECTS) as SideEffectKey[];

/** The units that systemd takes along with the steps, in some ways. */
export function takenAlong(steps: readonly StepEffects[], ...keys: SideEffectKey[]): string[] {
  return steps.flatMap((step) => keys.flatMap((key) => step[key] ?? []));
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
  | FetchCall
  | UnpackCall
  | PullCall
  | { kind: 'add-account'; addition: AccountAddition }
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

export interface FetchCall {
  kind: 'fetch';
  download: Download;
  /** The URL with no secret in it. */
  shown: string;
  place?: SourceLocation;
}

/** Pulls an image, unless the host has it. */
export interface PullCall {
  kind: 'pull';
  image: string;
  /** The same with no secret in it. */
  shown: string;
  /** What comes before Podman's command, and what comes after `pull`. Without `options`, it must not be pulled. */
  globalOptions: string[];
  options?: string[];
  /** The service's own variables, as `NAME=value`. */
  environment: string[];
  place?: SourceLocation;
}

/** Unpacks an archive under a hidden name beside its path. */
export interface UnpackCall {
  kind: 'unpack';
  path: string;
  archive: Archive;
  /** In base64. Without it, the archive has been fetched. */
  content?: string;
  /** For a repair: only these files of it are wanted, each as a content that a write can name by its digest. */
  members?: string[];
  /** Other users are not to learn what it holds. */
  isPrivate: boolean;
  place?: SourceLocation;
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
  /** A folder that is not ours may be moved aside for it. */
  movesAside?: boolean;
}

export function unitsOf(steps: readonly StepEffects[], ...actions: Action[]): string[] {
  return steps.flatMap(({ action, unit }) => (unit !== undefined && actions.includes(action) ? [unit] : []));
}

/** The running units that go down and come back. */
export function restartedBy(steps: readonly StepEffects[]): string[] {
  const stopped = new Set([...unitsOf(steps, 'stop'), ...takenAlong(steps, 'stopsWith')]);
  return union(
    unitsOf(steps, 'restart'),
    takenAlong(steps, 'restartsWith'),
    unitsOf(steps, 'start').filter((unit) => stopped.has(unit)),
  );
}

/** The running units that go down and stay down. */
export function stoppedBy(steps: readonly StepEffects[]): string[] {
  return without(union(unitsOf(steps, 'stop'), takenAlong(steps, 'stopsWith')), restartedBy(steps));
}

/** The units that the steps reload, start, restart or verify. */
export function activatedBy(steps: readonly StepEffects[]): string[] {
  return union(
    unitsOf(steps, 'reload', 'start'),
    restartedBy(steps),
    takenAlong(steps, 'reloadsWith'),
    unitsOf(steps, 'verify'),
  );
}

/** The units that the steps stop, reload or restart, with those that systemd takes along. */
export function disturbedBy(steps: readonly StepEffects[]): string[] {
  return union(
    unitsOf(steps, 'stop', 'reload', 'restart'),
    takenAlong(steps, 'stopsWith', 'restartsWith', 'reloadsWith'),
  );
}
