import { type ApplyPolicy, type DesiredUnit, isTemplate, runnableNames } from '../../../reconciler/index.js';
import { isVisible } from '../../host/scope-context.js';
import { isManagerRunning } from '../../host/systemd/systemctl.js';
import type { Machine } from '../machine.js';
import type { ApplyRequest } from '../request/types.js';
import { resolveScope } from '../session/scopes.js';
import { neededBy, triggeredUnits } from './dependencies.js';
import { intentOf, type VerbIntent, type VerbPhase } from './intent.js';
import { narrowedRequest, scopesOfTargets, type VerbTarget, type VerbWork } from './targets.js';
import { unloadRequest } from './unload.js';

const STARTING: VerbPhase[] = ['start', 'restart'];
const WRITING: VerbPhase[] = [...STARTING, 'reload', 'load'];

/** The applies that carry out one phase of a verb: as a rule one, and none if it suits no unit. */
export async function requestsFor(machine: Machine, phase: VerbPhase, work: VerbWork): Promise<ApplyRequest[]> {
  const requests: ApplyRequest[] = [];
  for (const targets of groupsOf(phase === 'stop' ? await withoutStoppedManagers(work) : work)) {
    const part = { ...work, targets };
    requests.push(await (phase === 'unload' ? unloadRequest(machine, part) : overrideRequest(machine, phase, part)));
  }
  return requests.filter(({ scopes }) => scopes?.length);
}

/** A user with no manager runs nothing. That must not keep the others' units from stopping, nor start the manager. */
async function withoutStoppedManagers(work: VerbWork): Promise<VerbWork> {
  let { targets } = work;
  for (const scope of isManagerRunning({}) ? scopesOfTargets(targets) : []) {
    const context = await resolveScope(work, scope);
    if (context && isVisible(context) && !isManagerRunning(context))
      targets = targets.filter(({ entry }) => entry.scope !== scope);
  }
  return { ...work, targets };
}

/** A policy goes by names alone, so scopes that share a name each need a request of their own. */
function groupsOf({ desired, targets }: VerbWork): VerbTarget[][] {
  const scopes = scopesOfTargets(targets);
  const names = desired.units.filter(({ scope }) => scopes.includes(scope)).map(({ name }) => name);
  if (new Set(names).size === names.length) return [targets];
  return scopes.map((scope) => targets.filter(({ entry }) => entry.scope === scope));
}

async function overrideRequest(
  machine: Machine,
  phase: Exclude<VerbPhase, 'unload'>,
  work: VerbWork,
): Promise<ApplyRequest> {
  const { desired, named = false } = work;
  const triggered = triggeredUnits(desired.units);
  const needed = named && STARTING.includes(phase) ? neededBy(work.targets, desired.units) : [];
  const missing = await missingUnits(machine, { ...work, targets: phase === 'enable' ? work.targets : needed });
  // A template with no instances has no status to tell by.
  const helpers = needed.filter(({ unit }) => missing.has(unit) || isTemplate(unit));
  const intent = (entry: DesiredUnit): VerbIntent | undefined =>
    intentOf(helpers.some((helper) => helper.entry === entry) ? 'load' : phase, entry, {
      named,
      triggered,
      missing: runnableNames(entry).some((name) => missing.has(name)),
    });
  const request = narrowedRequest({
    ...work,
    targets: [...work.targets, ...helpers].filter(({ entry }) => intent(entry)),
  });
  const only = new Set(request.policy.only);
  const entries = desired.units.filter(({ scope }) => request.scopes?.includes(scope));
  const policy: Required<Pick<ApplyPolicy, 'override' | 'force'>> = { override: {}, force: {} };
  // An instance may have an entry of its own besides its template's, and both then speak for it.
  for (const entry of entries) {
    const units = runnableNames(entry).filter((name) => only.has(name) || only.has(entry.name));
    const wanted = only.has(entry.name) || units.length > 0 ? intent(entry) : undefined;
    if (!wanted) continue;
    const { force, ...override } = wanted;
    policy.override[entry.name] = override;
    for (const unit of units) if (force) policy.force[unit] = force;
  }
  // `only` would leave out each entry of `files:` that no unit watches, such as a service's own program.
  const skip = entries.map(({ name }) => name).filter((name) => !only.has(name));
  const widened = work.withFiles && WRITING.includes(phase) ? { only: undefined, skip } : {};
  return { ...request, policy: { ...request.policy, ...policy, ...widened } };
}

async function missingUnits(machine: Machine, work: VerbWork): Promise<Set<string>> {
  if (work.targets.length === 0) return new Set();
  const { units } = await machine.call('status', { request: narrowedRequest(work) });
  return new Set(units.filter(({ enablement }) => enablement === 'not-found').map(({ unit }) => unit));
}
