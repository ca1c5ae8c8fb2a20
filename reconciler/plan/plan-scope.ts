import type { State } from '../apply/state.js';
import type { Desired, Scope } from '../desired.js';
import type { Accounts } from '../diff/plain-files.js';
import { resolveGoal } from '../diff/resolve.js';
import { checkValues } from '../diff/values.js';
import { inspect } from '../inspect.js';
import { type Live, observe } from '../observe.js';
import { isExcluded, type PlanPolicy } from '../policy.js';
import type { HostReader } from '../ports.js';
import { hasErrors } from '../problem.js';
import { makePlan, type Plan } from './plan.js';

/** Plans one scope. `desired` holds that scope's entries alone. */
export async function planScope(
  reader: HostReader,
  state: State,
  scope: Scope,
  desired: Desired,
  policy: PlanPolicy,
): Promise<Plan> {
  const filePaths = desired.files.map(({ path }) => path);
  const [live, accounts] = await Promise.all([observe(reader, state, filePaths), lookUpAccounts(reader, desired)]);
  const planWith = (narrowed: PlanPolicy): Promise<Plan> => planLive(reader, live, accounts, scope, desired, narrowed);
  const dry = desired.units.filter(({ dryRun, name }) => dryRun && !isExcluded(policy, name)).map(({ name }) => name);
  if (dry.length === 0) return planWith(policy);

  const [real, shown] = await Promise.all([
    planWith({ ...policy, skip: [...(policy.skip ?? []), ...dry] }),
    planWith({ ...policy, only: dry }),
  ]);
  const diagnostics = [...real.diagnostics, ...shown.diagnostics];
  const steps = [...real.steps, ...shown.steps.map((step) => ({ ...step, skipped: true }))];
  return {
    ...real,
    diagnostics,
    changes: [...real.changes, ...shown.changes],
    steps: hasErrors(diagnostics) ? [] : steps,
  };
}

async function planLive(
  reader: HostReader,
  live: Live,
  accounts: Accounts,
  scope: Scope,
  desired: Desired,
  policy: PlanPolicy,
): Promise<Plan> {
  const draft = resolveGoal(desired, live, policy, accounts);
  const facts = await inspect(reader, draft.live, draft.goal, draft.policy);
  const values = await checkValues(reader, facts, draft.sources, desired.secrets);
  const plan = makePlan(facts, scope, desired.secrets);
  // What a plan for a refused goal runs into is only the same fault again.
  const refused = hasErrors(values) || hasErrors(draft.diagnostics);
  const diagnostics = [...values, ...draft.diagnostics, ...(refused ? [] : plan.diagnostics)];
  return hasErrors(diagnostics) ? { ...plan, diagnostics, changes: [], steps: [] } : { ...plan, diagnostics };
}

async function lookUpAccounts(reader: HostReader, { files }: Desired): Promise<Accounts> {
  const accounts = new Map<string, number | undefined>();
  for (const { owner, group } of files) {
    for (const [kind, name] of [
      ['user', owner],
      ['group', group],
    ] as const) {
      if (name === undefined || accounts.has(`${kind}:${name}`)) continue;
      accounts.set(`${kind}:${name}`, /^\d+$/.test(name) ? Number(name) : await reader.accountId(kind, name));
    }
  }
  return accounts;
}
