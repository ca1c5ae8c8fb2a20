import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import type { PlannedStep, Verb } from '../model/step.js';
import { type Edges, followers, reachable } from '../unit/graph.js';
import type { UnitTree } from '../unit/tree.js';

/** The units to queue a job for, by verb, each with its reason. */
export type Jobs = Record<Verb, Map<string, Reason>>;

/** Units that systemd acts on by itself, each with the one that causes it. */
export type SideEffects = Map<string, string>;

interface JobOptions extends Partial<Record<'stopsWith' | 'restartsWith' | 'startsWith', SideEffects>> {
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
  for (const key of ['stopsWith', 'restartsWith', 'startsWith'] as const) {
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
  return (units) => {
    if (units.length === 0) return new Map();
    follow ??= followers(tree, [...up], 'stop', details);
    return reachable(units, follow);
  };
}
