import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import { type PlannedStep, SIDE_EFFECT_KEYS, type SideEffectKey, type Verb } from '../model/step.js';
import { type Edges, followers, reachable } from '../unit/graph.js';
import { unneededFinder } from '../unit/propagation.js';
import type { UnitTree } from '../unit/tree.js';
import { union } from '../util/collections.js';
import { emptiedPodFinder } from './pods.js';

/** The units to queue a job for, by verb, each with its reason. */
export type Jobs = Record<Verb, Map<string, Reason>>;

/** Units that systemd acts on by itself, each with the one that causes it. */
export type SideEffects = Map<string, string>;

interface JobOptions extends Partial<Record<SideEffectKey, SideEffects>> {
  /** The units to name to systemctl, if not all. systemd brings the others along. */
  named?: ReadonlySet<string>;
}

/** The steps for one verb, by unit. Each lists what systemd does along with it. */
export function jobSteps(verb: Verb, reasons: Map<string, Reason>, options: JobOptions = {}): Map<string, PlannedStep> {
  const steps = new Map<string, PlannedStep>();
  for (const [unit, reason] of reasons) {
    const units = (options.named?.has(unit) ?? true) ? [unit] : [];
    steps.set(unit, { action: verb, unit, reason, operations: [{ kind: verb, units }] });
  }
  for (const key of SIDE_EFFECT_KEYS) {
    for (const [unit, cause] of options[key] ?? []) {
      const step = steps.get(cause);
      if (step) (step[key] ??= []).push(unit);
    }
  }
  return steps;
}

/** Returns a function that finds what goes down with some units. A stop does not pass through a unit that is down. */
export function stopPropagation(
  { details }: PlanContext,
  tree: UnitTree,
  up: ReadonlySet<string>,
): (units: string[]) => SideEffects {
  let follow: Edges | undefined;
  let findUnneeded: ReturnType<typeof unneededFinder> | undefined;
  let findEmptied: ReturnType<typeof emptiedPodFinder> | undefined;
  return (units) => {
    if (units.length === 0) return new Map();
    follow ??= followers(tree, [...up], 'stop', details);
    findUnneeded ??= unneededFinder(tree, up);
    findEmptied ??= emptiedPodFinder(tree, up);
    const down = reachable(units, follow);
    for (;;) {
      const gone = new Set([...units, ...down.keys()]);
      const ending = new Map([...findUnneeded(gone), ...findEmptied(gone)]);
      if (ending.size === 0) return down;
      for (const [unit, cause] of ending) down.set(unit, down.get(cause) ?? cause);
      for (const [unit, cause] of reachable([...ending.keys()], follow))
        if (!down.has(unit) && !units.includes(unit)) down.set(unit, down.get(cause) ?? cause);
    }
  };
}

const STARTING_VERBS = ['reload', 'restart', 'start'] as const;

export function hasJobFor(jobs: Jobs, unit: string): boolean {
  return STARTING_VERBS.some((verb) => jobs[verb].has(unit));
}

export function unitsWithJobs(jobs: Jobs): string[] {
  return union(...STARTING_VERBS.map((verb) => jobs[verb].keys()));
}

/** Takes the reloads, restarts and starts of some units out of `jobs`. */
export function takeJobs(jobs: Jobs, units: string[]): Jobs {
  const taken: Jobs = { stop: new Map(), reload: new Map(), restart: new Map(), start: new Map() };
  for (const verb of STARTING_VERBS) {
    for (const unit of units) {
      const reason = jobs[verb].get(unit);
      if (reason && jobs[verb].delete(unit)) taken[verb].set(unit, reason);
    }
  }
  return taken;
}
