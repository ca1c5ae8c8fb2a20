import { PRIVATE } from '../apply/state.js';
import type { Scope } from '../desired.js';
import { type Change, describeChanges } from '../diff/changes.js';
import { union } from '../diff/goal.js';
import { type Need, needOf } from '../diff/needs.js';
import { listOf } from '../diff/settings-diff.js';
import type { Facts } from '../inspect.js';
import { entryAt } from '../observe.js';
import type { Diagnostic } from '../problem.js';
import { filePhases } from './file-phases.js';
import { runPhases } from './run-phases.js';
import { type BareStep, type Phase, restartedBy, type Step, unitsOf } from './step.js';

/** A plan as people and programs see it. It holds no secret. */
export interface PlanReport {
  changes: Change[];
  steps: Step[];
  /** With an error among them there are no steps. */
  diagnostics: Diagnostic[];
}

export interface Plan extends PlanReport {
  scope: Scope;
  facts: Facts;
  needs: Need[];
  /** Everything up to the last daemon-reload. */
  prepare: Phase[];
  /** The reloads, restarts and starts. */
  activate: Phase[];
  /** The units to watch afterwards. */
  verify: string[];
}

export function makePlan(facts: Facts, scope: Scope, secrets: string[]): Plan {
  const alone = Object.entries(facts.goal.units).map(([unit, goal]) => needOf(facts, unit, goal));
  const running = runPhases(facts, alone);
  const prepare = [...running.before, ...filePhases(facts)];
  const steps = [...prepare, ...running.after].flatMap((phase) => phase.steps);
  const restarted = new Set(restartedBy(steps));
  // A restart is no longer pending if another unit's step brings it about.
  const needs = alone.map((need): Need =>
    need.pending && restarted.has(need.unit) ? { ...need, pending: undefined, verb: 'restart' } : need,
  );
  const touched = union(unitsOf(steps, 'reload', 'start'), restarted);
  const owed = owedChecks(facts, new Set(touched));
  return {
    scope,
    facts,
    needs,
    prepare,
    activate: running.after,
    verify: [...touched, ...unitsOf(owed, 'verify')],
    changes: describeChanges(facts, needs, scope, secrets),
    steps: [...steps, ...owed].map((step) => inScope(step, scope)),
    diagnostics: [...running.diagnostics, ...needs.flatMap(noticesOf), ...uncompared(facts, needs)],
  };
}

export function inScope({ action, ...rest }: BareStep, scope: Scope): Step {
  return { action, scope, ...rest };
}

function owedChecks({ live, goal }: Facts, touched: Set<string>): BareStep[] {
  const owed = goal.restoring ? [] : Object.keys(live.state.owed?.verify ?? {});
  return owed
    .filter((unit) => !touched.has(unit) && goal.units[unit]?.state !== 'stopped')
    .map((unit) => ({ action: 'verify', unit, reason: 'an unfinished apply did not see it stay up' }));
}

function noticesOf({ unit, goal, pending, resting, caution }: Need): Diagnostic[] {
  if (caution) return [{ severity: 'note', unit, message: `${unit}: ${caution}` }];
  if (resting) return [{ severity: 'note', unit, message: `${unit} is not running: ${resting}` }];
  if (!pending) return [];
  const verb = goal.state === 'stopped' ? 'stop' : 'restart';
  return [{ severity: 'note', code: 'pending', unit, message: `a ${verb} of ${unit} is pending: ${pending}` }];
}

function uncompared({ live, goal, fingerprints }: Facts, needs: Need[]): Diagnostic[] {
  const files = Object.keys(goal.paths).filter((path) => {
    const entry = entryAt(live, path);
    return entry?.kind === 'file' && entry.unreadable;
  });
  const watched = new Set([...fingerprints].filter(([, { now }]) => now === PRIVATE).map(([path]) => path));
  const concealed = needs.filter(({ unit }) => {
    const { pinned, watched: digests = {} } = live.state.units[unit] ?? {};
    return (
      (pinned && !pinned.settings) ||
      Object.entries(digests).some(([path, digest]) => digest === PRIVATE && !watched.has(path))
    );
  });
  const all = union(
    files,
    watched,
    concealed.map(({ unit }) => `what ${unit} was started with`),
  );
  if (all.length === 0) return [];
  const message = `could not compare ${listOf(all, 8)}: permission denied`;
  return [{ severity: 'warning', code: 'uncompared', message, hint: 'run as root for the whole plan' }];
}
