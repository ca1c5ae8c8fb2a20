import { union } from '../util/collections.js';
import type { Reason } from './reason.js';
import type { Operation, PlannedStep } from './step.js';

/** These come before all checks and stops. A failure in `fetch` ends the apply with nothing changed. */
export const EARLY_PHASES = ['fetch', 'prepare'] as const;

/** Units are stopped before these, and are reloaded, restarted and started after them. */
export const WRITE_PHASES = ['unlink', 'write', 'load', 'link', 'load-links'] as const;

/**
 * The phases in which resource kinds have steps. `check` has the files in place, and no unit touched yet. `cleanup`
 * follows the last gate, when no old process is left.
 */
export type ResourcePhase = (typeof EARLY_PHASES)[number] | (typeof WRITE_PHASES)[number] | 'check' | 'cleanup';

export type Phase = 'adopt' | 'stop' | ResourcePhase | 'activate' | 'verify';

/** Steps that are carried out together. */
export interface Stage {
  phase: Phase;
  steps: PlannedStep[];
  /** It has to pass before the next stage begins. */
  gate?: Gate;
  /** Set in a rollout. The stages up to a gate share one, and people see them as one stage. */
  group?: StageGroup;
  /** Shown, but not run: its entries have `dry_run`. */
  skipped?: boolean;
}

export interface Gate {
  /** Each must stay up for its settle time, and pass its probe. */
  units: string[];
  /** Any failure fails the change, even that of a unit which was down before. */
  isRequired?: boolean;
}

export interface Batch {
  number: number;
  count: number;
}

export interface StageGroup {
  title: Reason;
  /** It counts from 1 in each plan. */
  number?: number;
  /** How long to wait before it, in milliseconds. */
  pause?: number;
  /** Set where it takes instances down that are serving. Those that have left are one batch of their own. */
  batch?: Batch;
}

/** The calls that carry out a stage. Its steps share calls, which saves processes and leaves their order to systemd. */
export function operationsOf({ steps }: Stage): Operation[] {
  const all = steps.flatMap(({ operations }) => operations);
  const merged: Operation[] = [];
  for (const { order, ...next } of all.sort((first, second) => (first.order ?? 0) - (second.order ?? 0))) {
    const last = merged.at(-1);
    if (!last || !canShareCall(last, next)) merged.push(copyOf(next));
    else if ('writes' in last && 'writes' in next) last.writes.push(...next.writes);
    else if ('units' in last && 'units' in next) last.units.push(...next.units);
  }
  return merged;
}

function canShareCall(first: Operation, second: Operation): boolean {
  const isShareable = 'writes' in first || 'units' in first || first.kind === 'daemon-reload';
  return isShareable && first.kind === second.kind && 'isAlone' in first === 'isAlone' in second;
}

function copyOf(operation: Operation): Operation {
  if ('writes' in operation) return { ...operation, writes: [...operation.writes] };
  return 'units' in operation ? { ...operation, units: [...operation.units] } : operation;
}

export function hasOperations({ steps }: Pick<Stage, 'steps'>): boolean {
  return steps.some(({ operations }) => operations.length > 0);
}

/** The steps that an apply carries out. */
export function stepsOf(stages: readonly Stage[]): PlannedStep[] {
  return stages.flatMap(({ steps, skipped }) => (skipped ? [] : steps));
}

export function gatedUnits(stages: readonly Stage[]): string[] {
  return union(stages.flatMap(({ gate, skipped }) => (skipped ? [] : (gate?.units ?? []))));
}
