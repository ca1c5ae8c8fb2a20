import type { Scope } from './desired.js';
import type { Diagnostic } from './diagnostic.js';
import type { PlanReport } from './plan.js';
import type { Batch } from './stage.js';
import type { FetchCall, PullCall, Step } from './step.js';

/** From best to worst. */
export const OUTCOMES = ['unchanged', 'applied', 'rolled-back', 'interrupted', 'failed'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface Failure {
  /** A fault of the host, such as a full disk, has neither a unit nor a path. */
  unit?: string;
  /** The file whose check failed. */
  path?: string;
  cause: string;
  /** From this attempt, masked. For a check, it is what that printed. */
  journal: string[];
}

export interface ApplyResult extends PlanReport {
  outcome: Outcome;
  failures: Failure[];
  /** How the rollback went, if there was one. */
  rollback?: { steps: Step[]; failures: Failure[] };
  /** The steps that an interrupted apply, or a rollout that was left failing, did not get to. The next one does. */
  left?: Step[];
  /** After a failure that was not undone, the state of each unit that was touched: `active (running)`, say. */
  states?: Record<string, string>;
  /** With `defersFetches`: what has to be fetched before the apply can begin. It holds secrets, and is never shown. */
  missing?: MissingSource[];
}

/** A download or an image that the host lacks, with the path or the unit that needs it. */
export interface MissingSource {
  scope: Scope;
  entry: string;
  call: FetchCall | PullCall;
}

export type Progress =
  | { kind: 'plan'; plan: PlanReport }
  | { kind: 'steps'; steps: Step[] }
  | { kind: 'waiting'; units: string[]; batch?: Batch; timeLeft?: number; probeError?: string }
  | { kind: 'pause'; length: number; timeLeft: number }
  | { kind: 'transfer'; url: string; received: number; total?: number }
  | { kind: 'output'; line: string }
  | { kind: 'notice'; diagnostic: Diagnostic }
  | { kind: 'rollback'; failures: Failure[] };

export interface ApplyHooks {
  onProgress?: (progress: Progress) => void;
  /** Stops the apply at the next safe point. */
  signal?: AbortSignal;
  /** Sees the plan under the lock, before anything is done. Any error that it returns stops the apply. */
  approve?: (plan: PlanReport) => Diagnostic[];
}

/** The hooks that can be passed on to a worker. */
export type Hooks = Pick<ApplyHooks, 'onProgress' | 'signal'>;

export function isHostFault({ unit, path }: Failure): boolean {
  return unit === undefined && path === undefined;
}

/** As in `web.service exited with status 1`. */
export function describeFailure({ unit, path, cause }: Failure): string {
  return [unit ?? path, cause].filter((part) => part !== undefined).join(' ');
}

export function succeeded({ outcome }: Pick<ApplyResult, 'outcome'>): boolean {
  return outcome === 'applied' || outcome === 'unchanged';
}

export function emptyResult(outcome: 'unchanged' | 'failed', diagnostics: Diagnostic[] = []): ApplyResult {
  return { outcome, changes: [], steps: [], diagnostics, failures: [] };
}
