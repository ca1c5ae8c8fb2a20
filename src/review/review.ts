import {
  type Desired,
  type Diagnostic,
  diagnosticFrom,
  entriesOf,
  entryId,
  hasErrors,
  mapEntries,
  type PlanPolicy,
  type PlanReport,
  SysinitError,
  union,
} from '../../reconciler/index.js';
import { workTreeOf } from '../manifest/input/paths.js';
import { type LoadedManifests, loadManifests } from '../manifest/load/manifests.js';
import { joinPlans } from '../operations/plan/plan.js';
import { validateDesired } from '../operations/plan/validate.js';
import type { ManifestFlags, PolicyFlags } from '../options/flags.js';
import { applyRequestOf, loadOptionsOf, withExcerpts } from '../options/manifests.js';
import { groupByHosts, type HostsPlan } from '../report/hosts.js';
import { planAgainstBase } from './against-base.js';
import { withBase } from './base.js';

export interface Review extends ManifestFlags, PolicyFlags {
  base: string;
  /** Narrows the plan to these units. */
  names: string[];
  /** Check the values of every unit, as `validate` does, and not only of those that change. */
  validateAll?: boolean;
}

const MOST_BASE_ERRORS = 5;

/** Plans the manifests against their base for each host. Hosts with the same plan share one. */
export async function reviewChange(review: Review): Promise<HostsPlan[]> {
  const options = { ...loadOptionsOf({ ...review, asHost: [] }), allowUnknown: true };
  const hosts = union(review.asHost ?? []);
  if (hosts.length > 1 && options.paths.includes('-'))
    throw new SysinitError('standard input cannot be read for several hosts', { hint: 'name a file with -f' });

  return withBase(review.base, options, async (loadBase) => {
    const plans: HostsPlan[] = [];
    for (const hostName of hosts.length > 0 ? hosts : [undefined]) {
      const head = await loadManifests({ ...options, hostName });
      const plan = hasErrors(head.diagnostics)
        ? { changes: [], steps: [], diagnostics: head.diagnostics }
        : withExcerpts(await planOneHost(review, await loadBase(hostName), head), head);
      plans.push(
        hostName === undefined
          ? { ...plan, hosts: [], diagnostics: [...aboutHosts(head), ...plan.diagnostics] }
          : { ...plan, hosts: [hostName] },
      );
    }
    return groupByHosts(plans);
  });
}

async function planOneHost(review: Review, base: LoadedManifests, head: LoadedManifests): Promise<PlanReport> {
  const { desired } = head;
  let policy: PlanPolicy;
  try {
    ({ policy } = applyRequestOf(head, review.names, review));
  } catch (error) {
    // As a diagnostic, a unit that is named but missing can say on which hosts.
    return { changes: [], steps: [], diagnostics: [diagnosticFrom(error)] };
  }
  const plan = await planAgainstBase(base.desired, desired, policy);
  const checked = await validateDesired(review.validateAll ? desired : changedPart(desired, plan));
  // The plan has run most of the same checks.
  const identity = ({ code, params, message }: Diagnostic): string => JSON.stringify([code, params ?? message]);
  const known = new Set(plan.diagnostics.map(identity));
  const diagnostics = [
    ...aboutBase(review.base, base),
    ...aboutSubmodules(head),
    ...checked.filter((found) => !known.has(identity(found))),
  ];
  return joinPlans([{ changes: [], steps: [], diagnostics }, plan]);
}

function changedPart(desired: Desired, { steps }: PlanReport): Desired {
  const written = new Set(steps.flatMap(({ action, unit }) => (action === 'write' ? (unit ?? []) : [])));
  return mapEntries(desired, (entries, key) =>
    // A Quadlet file cannot be checked without those that it names.
    entries.filter(
      (entry) => key === 'units' && (written.has(entryId(entry)) || ('quadlet' in entry && Boolean(entry.quadlet))),
    ),
  );
}

/** A change that mends a broken base must still get its plan. */
function aboutBase(name: string, { desired, diagnostics }: LoadedManifests): Diagnostic[] {
  const errors = diagnostics.filter(({ severity }) => severity === 'error');
  if (errors.length > 0) {
    const detail = errors
      .slice(0, MOST_BASE_ERRORS)
      .map(({ place, message }) => (place ? `${place.file}:${place.line}: ${message}` : message));
    const message = `the base ${name} has errors: what did not load is shown as new, but may restart on a real host`;
    return [{ severity: 'warning', message, detail }];
  }
  const isEmpty = entriesOf(desired).length === 0;
  const hint = 'if the manifests have only moved, what is shown as new may be running, and may restart';
  return isEmpty ? [{ severity: 'note', message: `the base ${name} has no units and no files yet`, hint }] : [];
}

/** Under a CI runner's own name, a fleet's documents would be left out in silence. */
function aboutHosts({ usesHostName }: LoadedManifests): Diagnostic[] {
  const message = "the manifests go by the host's name, and this plan is only for a host with the name of this machine";
  return usesHostName ? [{ severity: 'warning', message, hint: 'name each host with --as-host' }] : [];
}

/** A runner may have checked out what an agent will not. */
function aboutSubmodules({ inputs }: LoadedManifests): Diagnostic[] {
  const roots = union(inputs.flatMap((path) => workTreeOf(path) ?? []));
  const inner = roots.filter((root) => roots.some((other) => root.startsWith(`${other}/`)));
  const hint = 'an agent fetches no submodule, and refuses a revision that would prune what has moved into one';
  return inner.map((root) => ({ severity: 'warning', message: `the manifests take in the submodule ${root}`, hint }));
}
