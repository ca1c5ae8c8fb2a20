import { listOf } from '../diff/settings-diff.js';
import type { Facts } from '../inspect.js';
import type { Verb } from '../ports.js';
import { type Edges, followers, reachable } from '../unit/graph.js';
import { append, type UnitTree } from '../unit/tree.js';
import type { BareStep } from './step.js';

/** Units by verb, each with its reason. */
export type Agenda = Record<Verb, Map<string, string>>;

/** Units that systemd acts on by itself, each with the one that causes it. */
export type Effects = Map<string, string>;

const ALONG = { stopsWith: 'stop', restartsWith: 'restart', startsWith: 'start' } as const;

/** The steps for one verb. Each names what systemd does along with it. */
export function stepsFor(
  action: Verb,
  reasons: Iterable<readonly [unit: string, reason: string | undefined]>,
  effects: Partial<Record<keyof typeof ALONG, Effects>> = {},
): BareStep[] {
  const steps = new Map(
    [...reasons].map(([unit, reason = '']): [string, BareStep] => [unit, { action, unit, reason }]),
  );
  for (const key of ['stopsWith', 'restartsWith', 'startsWith'] as const) {
    const byCause = new Map<string, string[]>();
    for (const [unit, cause] of effects[key] ?? []) append(byCause, cause, unit);
    for (const [cause, units] of byCause) {
      const step = steps.get(cause);
      if (!step) continue;
      step[key] = units;
      step.reason += `; ${listOf(units, Infinity)} ${ALONG[key]}${units.length === 1 ? 's' : ''} with it`;
    }
  }
  return [...steps.values()];
}

/** What goes down with some units. A stop does not pass through a unit that is down already. */
export function fallout({ details }: Facts, tree: UnitTree, up: ReadonlySet<string>): (units: string[]) => Effects {
  let follow: Edges | undefined;
  return (units) => {
    if (units.length === 0) return new Map();
    follow ??= followers(tree, [...up], 'stop', details);
    return reachable(units, follow);
  };
}
