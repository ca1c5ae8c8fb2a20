import {
  applyPlan,
  DEFAULT_POLICY,
  type Desired,
  type Diagnostic,
  disturbedBy,
  emptyState,
  isOneshotTask,
  isOutdated,
  listOf,
  type Plan,
  type PlanPolicy,
  type PlanReport,
  planScope,
  reportPlan,
  type Scope,
  scopesOf,
  serviceOf,
  type Step,
  type SystemPaths,
  systemPathsOf,
  union,
} from '../../reconciler/index.js';
import { MemoryHost } from '../host/memory/host.js';
import { joinPlans } from '../operations/plan/plan.js';
import { entriesIn } from '../operations/request/entries.js';
import { assumePackages } from './packages.js';

const MOST_NAMED = 8;

/** The plan for a host that has applied `base` and nothing else. The values of directives are not checked. */
export async function planAgainstBase(base: Desired, head: Desired, policy: PlanPolicy): Promise<PlanReport> {
  // An old value is as secret as a new one.
  const wanted = { ...head, secrets: union(head.secrets, base.secrets) };
  const plans: PlanReport[] = [];
  const scopes = union(scopesOf(base), scopesOf(head)).sort();
  // Apply takes the system first.
  const systemFirst = union(
    scopes.filter((name) => name === 'system'),
    scopes,
  );
  let systemPaths: SystemPaths | undefined;
  for (const scope of systemFirst) {
    const own = { ...entriesIn(wanted, [scope]), systemPaths };
    const { plan, report } = await planOneScope(scope, entriesIn(base, [scope]), own, policy);
    if (scope === 'system' && scopes.length > 1) systemPaths = systemPathsOf(plan.context);
    plans.push(report);
  }
  return joinPlans(plans);
}

async function planOneScope(
  scope: Scope,
  base: Desired,
  head: Desired,
  policy: PlanPolicy,
): Promise<{ plan: Plan; report: PlanReport }> {
  const host = new MemoryHost(scope, head.project);
  const guessed = await bringToBase(host, scope, base, head);
  const state = head.project === base.project ? host.store.state : emptyState();
  const plan = await planScope(host.reader, state, scope, head, policy);
  const { changes, steps, diagnostics } = reportPlan(plan);
  const report = {
    changes: changes.map((change) => host.withNames(change)),
    steps,
    diagnostics: [...diagnostics, ...assumptionNotes(plan, steps, host, guessed)],
  };
  return { plan, report };
}

/** Applies the base, even if it has errors. Returns the units that are only assumed to be running. */
async function bringToBase(host: MemoryHost, scope: Scope, base: Desired, head: Desired): Promise<Set<string>> {
  const { manager, store } = host;
  const packages = assumePackages(host.layout, base.units, head.units);
  await host.writer.write([...packages.entries].map(([path, entry]) => ({ path, entry })));
  await host.writer.daemonReload();
  for (const unit of packages.running) manager.launch(unit);

  // Nothing can fail here, so there is nothing for the gate to wait for.
  const desired = { ...base, units: base.units.map((unit) => ({ ...unit, health: undefined, rollout: undefined })) };
  const policy = { ...DEFAULT_POLICY, settle: 0, rollback: false };
  const plan = await planScope(host.reader, store.state, scope, desired, policy);
  await applyPlan({ host, scope, desired, policy, otherScopes: [], began: 0 }, plan, store.state);

  // Any client may have started the service of a listening socket.
  const { after, target } = plan.context;
  const activated = Object.keys(target.units)
    .flatMap((socket) => (manager.isRunning(socket) ? (serviceOf(after, socket) ?? []) : []))
    .filter((unit) => target.units[unit]?.state === 'unmanaged' && !isOneshotTask(after.settings(unit)));
  for (const unit of activated) if (!manager.isRunning(unit)) manager.launch(unit);
  return new Set([...packages.running, ...activated].filter((unit) => target.units[unit]?.state !== 'started'));
}

/** Notes where the steps depend on whether a unit runs that the base neither starts nor stops. */
function assumptionNotes(
  { actions, context }: Plan,
  steps: Step[],
  host: MemoryHost,
  guessed: Set<string>,
): Diagnostic[] {
  const running = disturbedBy(steps).filter((unit) => guessed.has(unit));
  const idle = actions
    .filter(({ target }) => target.state === 'unmanaged' && target.onChange !== 'manual')
    .filter((action) => isOutdated(action.running))
    .map(({ unit }) => unit)
    .filter((unit) => !host.manager.isRunning(unit) && context.live.tree.fragment(unit) !== undefined)
    .filter((unit) => !isOneshotTask(context.after.settings(unit)));
  const note = (units: string[], what: string): Diagnostic[] =>
    units.length === 0 ? [] : [{ severity: 'note', message: `${what}: ${listOf(units, MOST_NAMED)}` }];
  return [
    ...note(running, 'taken to be running, which only the host can tell'),
    ...note(idle, 'taken to be down, but restarted or reloaded too if running'),
  ];
}
