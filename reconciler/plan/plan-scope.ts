import type { Desired, Scope } from '../model/desired.js';
import { hasErrors } from '../model/diagnostic.js';
import type { Plan, PlanContext } from '../model/plan.js';
import { isExcluded, type PlanPolicy } from '../model/policy.js';
import type { State } from '../model/state.js';
import type { HostReader } from '../ports.js';
import { newTargetBuilder, trackFolders } from '../resources/builder.js';
import type { Check } from '../resources/kind.js';
import { keepAclMasks, trackWritten } from '../resources/written.js';
import { findMissingPrograms } from './checks.js';
import { inUseNotes } from './in-use.js';
import { inspect } from './inspect.js';
import { RESOURCE_KINDS } from './kinds.js';
import { makePlan } from './make-plan.js';
import { observe } from './observe.js';
import { noteKeptOriginals, warnOfMissingOriginals } from './originals.js';
import { withPresets } from './presets.js';
import { refuseBlindPrune } from './unread.js';

/** Plans one scope. `desired` holds that scope's entries alone. */
export async function planScope(
  reader: HostReader,
  state: State,
  scope: Scope,
  listed: Desired,
  policy: PlanPolicy,
): Promise<Plan> {
  const seen = await observe(reader, state, listed, policy);
  const desired = withPresets(seen, scope, listed);
  const live = desired === listed ? seen : await observe(reader, state, desired, policy);
  const planWith = (narrowed: PlanPolicy): Promise<Plan> =>
    planLive(reader, { scope, live, policy: narrowed }, desired);
  const dry = desired.units.filter(({ dryRun, name }) => dryRun && !isExcluded(policy, name)).map(({ name }) => name);
  if (dry.length === 0) return planWith(policy);

  const [real, shown] = await Promise.all([
    planWith({ ...policy, skip: [...(policy.skip ?? []), ...dry] }),
    planWith({ ...policy, only: dry }),
  ]);
  return {
    ...real,
    stages: [...real.stages, ...shown.stages.map((stage) => ({ ...stage, skipped: true }))],
    changes: [...real.changes, ...shown.changes],
    diagnostics: [...real.diagnostics, ...shown.diagnostics],
  };
}

async function planLive(
  reader: HostReader,
  { scope, live, policy }: Pick<PlanContext, 'scope' | 'live' | 'policy'>,
  desired: Desired,
  inUse: Plan['inUse'] = new Map(),
): Promise<Plan> {
  const builder = newTargetBuilder(reader, live, policy, inUse);
  const checks: Check[] = [];
  for (const kind of RESOURCE_KINDS) {
    const check = await kind.resolve(builder, desired);
    if (check) checks.push(check);
  }
  trackFolders(builder);
  trackWritten(builder);
  await keepAclMasks(builder);
  const { systemPaths, usersPaths } = desired;
  const context = await inspect(reader, { scope, ...builder, systemPaths, usersPaths });
  // The plan is made while systemd checks the new files, on another core.
  const [checked, plan] = await Promise.all([
    Promise.all([...checks.map((check) => check(context, reader)), findMissingPrograms(reader, context)]),
    Promise.resolve().then(() => makePlan(context, desired.secrets)),
  ]);
  // A path that stays may spare a unit its restart, and so keep other paths in use.
  if ([...plan.inUse.keys()].some((path) => !inUse.has(path)))
    return planLive(reader, { scope, live, policy }, desired, new Map([...inUse, ...plan.inUse]));
  const found = [...checked.flat(), ...builder.diagnostics, ...refuseBlindPrune(context)];
  // If the target is refused, the plan's own diagnostics would only repeat the same fault.
  const diagnostics = hasErrors(found)
    ? found
    : [
        ...found,
        ...plan.diagnostics,
        ...inUseNotes(context, inUse),
        ...warnOfMissingOriginals(context),
        ...(await noteKeptOriginals(reader, context)),
      ];
  return { ...plan, diagnostics, changes: hasErrors(diagnostics) ? [] : plan.changes };
}
