import { emptyState } from '../../reconciler/apply/state.js';
import type { Desired, Scope } from '../../reconciler/desired.js';
import type { Change } from '../../reconciler/diff/changes.js';
import { union } from '../../reconciler/diff/goal.js';
import { restartIds } from '../../reconciler/diff/needs.js';
import { listOf } from '../../reconciler/diff/settings-diff.js';
import type { Plan, PlanReport } from '../../reconciler/plan/plan.js';
import { planScope } from '../../reconciler/plan/plan-scope.js';
import { unitsOf } from '../../reconciler/plan/step.js';
import type { PlanPolicy } from '../../reconciler/policy.js';
import type { Diagnostic } from '../../reconciler/problem.js';
import { serviceOf } from '../../reconciler/unit/graph.js';
import { isOneshotTask } from '../../reconciler/unit/settings.js';
import { MemoryHost } from '../host/memory/host.js';
import { entriesIn, joinPlans, scopesOf } from '../operations/request/entries.js';
import { assumePackages } from './packages.js';

const MOST_NAMED = 8;

/** The plan for a host that has applied `base` and nothing else. The values of directives are not checked. */
export async function planAgainstBase(base: Desired, head: Desired, policy: PlanPolicy): Promise<PlanReport> {
  // An old value is as secret as a new one.
  const wanted = { ...head, secrets: union(head.secrets, base.secrets) };
  const plans: PlanReport[] = [];
  const scopes = union(scopesOf(base), scopesOf(head)).sort();
  // Apply takes the system first.
  for (const scope of union(
    scopes.filter((name) => name === 'system'),
    scopes,
  ))
    plans.push(await planOneScope(scope, entriesIn(base, [scope]), entriesIn(wanted, [scope]), policy));
  return joinPlans(plans);
}

async function planOneScope(scope: Scope, base: Desired, head: Desired, policy: PlanPolicy): Promise<PlanReport> {
  const host = new MemoryHost(scope);
  const guessed = await bringToBase(host, scope, base, head);
  const state = head.project === base.project ? host.state : emptyState();
  const plan = await planScope(host.reader, state, scope, head, policy);
  return {
    changes: plan.changes.map((change) => withAccountNames(host, change)),
    steps: plan.steps,
    diagnostics: [...plan.diagnostics, ...assumptionNotes(plan, host, guessed)],
  };
}

/** Gives the units that are only taken to be running. */
async function bringToBase(host: MemoryHost, scope: Scope, base: Desired, head: Desired): Promise<Set<string>> {
  const packages = assumePackages(await host.reader.layout(), base.units, head.units);
  host.tree = packages.entries;
  host.run(packages.running);
  const plan = await planScope(host.reader, host.state, scope, base, {});
  const { after, goal } = plan.facts;
  host.carryOut(plan);
  // Any client may have started the service of a listening socket.
  const activated = Object.keys(goal.units)
    .flatMap((socket) => (host.isRunning(socket) ? (serviceOf(after, socket) ?? []) : []))
    .filter((unit) => goal.units[unit]?.state === 'unmanaged' && !isOneshotTask(after.settings(unit)));
  host.run(activated);
  return new Set([...packages.running, ...activated].filter((unit) => goal.units[unit]?.state !== 'started'));
}

/** Says where the steps hang on whether a unit runs that the base neither starts nor stops. */
function assumptionNotes({ needs, steps, facts }: Plan, host: MemoryHost, guessed: Set<string>): Diagnostic[] {
  const along = steps.flatMap(({ stopsWith = [], restartsWith = [] }) => [...stopsWith, ...restartsWith]);
  const running = union(unitsOf(steps, 'stop', 'reload', 'restart'), along).filter((unit) => guessed.has(unit));
  const idle = needs
    .filter(({ unit, goal }) => goal.state === 'unmanaged' && goal.onChange !== 'manual' && !host.isRunning(unit))
    .filter(({ unit }) => facts.live.tree.fragment(unit) !== undefined && !isOneshotTask(facts.after.settings(unit)))
    .filter(({ basis }) => restartIds(basis).length + basis.changedPaths.length > 0)
    .map(({ unit }) => unit);
  const note = (units: string[], what: string): Diagnostic[] =>
    units.length === 0 ? [] : [{ severity: 'note', message: `${what}: ${listOf(units, MOST_NAMED)}` }];
  return [
    ...note(running, 'taken to be running, which only the host can tell'),
    ...note(idle, 'taken to be down, but restarted or reloaded too if running'),
  ];
}

function withAccountNames(host: MemoryHost, change: Change): Change {
  const attributes = change.attributes.map(({ name, old, new: next }) =>
    name === 'owner'
      ? { name, old: old && host.withNames(old), new: next && host.withNames(next) }
      : { name, old, new: next },
  );
  return { ...change, attributes };
}
