import { union } from '../util/collections.js';
import type { Operation, PlannedStep } from './step.js';

/** The phases in which resource kinds have steps, in the order that they run. */
export const RESOURCE_PHASES = ['unlink', 'write', 'load', 'link', 'load-links'] as const;
export type ResourcePhase = (typeof RESOURCE_PHASES)[number];

/** Units are stopped before any resource changes, and are reloaded, restarted and started after all have. */
export type Phase = 'adopt' | 'stop' | ResourcePhase | 'activate' | 'verify';

/** Steps that are carried out together. */
export interface Stage {
  phase: Phase;
  steps: PlannedStep[];
  /** It has to pass before the next stage begins. */
  gate?: Gate;
  /** Shown, but not run: its entries have `dry_run`. */
  skipped?: boolean;
}

export interface Gate {
  /** Each must stay up for its settle time, and pass its probe. */
  units: string[];
}

/** The calls that carry out a stage. Its steps share calls, which saves processes and leaves their order to systemd. */
export function operationsOf({ steps }: Stage): Operation[] {
  const all = steps.flatMap(({ operations }) => operations);
  const merged: Operation[] = [];
  for (const { order, ...next } of all.sort((first, second) => (first.order ?? 0) - (second.order ?? 0))) {
    const last = merged.at(-1);
    if (last?.kind !== next.kind) merged.push(copyOf(next));
    else if ('writes' in last && 'writes' in next) last.writes.push(...next.writes);
    else if ('units' in last && 'units' in next) last.units.push(...next.units);
  }
  return merged;
}

function copyOf(operation: Operation): Operation {
  if ('writes' in operation) return { ...operation, writes: [...operation.writes] };
  return 'units' in operation ? { ...operation, units: [...operation.units] } : operation;
}

/** The steps that an apply carries out. */
export function stepsOf(stages: readonly Stage[]): PlannedStep[] {
  return stages.flatMap(({ steps, skipped }) => (skipped ? [] : steps));
}

export function gatedUnits(stages: readonly Stage[]): string[] {
  return union(stages.flatMap(({ gate, skipped }) => (skipped ? [] : (gate?.units ?? []))));
}
