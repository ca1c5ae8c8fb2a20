import type { Desired, Scope } from '../../../reconciler/desired.js';
import { union } from '../../../reconciler/diff/goal.js';
import type { PlanReport } from '../../../reconciler/plan/plan.js';
import { hasErrors } from '../../../reconciler/problem.js';

export function scopesOf({ units, files }: Desired): Scope[] {
  return union([...units, ...files].map(({ scope }) => scope)).sort();
}

/** The entries of some scopes. A user's worker and state get no secret that their own entries do not hold. */
export function entriesIn(desired: Desired, scopes: Scope[]): Desired {
  const isChosen = ({ scope }: { scope: Scope }): boolean => scopes.includes(scope);
  const entries = { units: desired.units.filter(isChosen), files: desired.files.filter(isChosen) };
  if (scopes.includes('system') || scopesOf(desired).every((scope) => scopes.includes(scope)))
    return { ...desired, ...entries };
  const text = desired.secrets.length > 0 ? JSON.stringify(entries) : '';
  // A secret may be quoted or escaped where it stands, but its runs of letters and digits stay whole.
  const isExcluded = (secret: string): boolean =>
    (secret.match(/[a-z\d]+/gi) ?? [secret]).every((run) => text.includes(run));
  return { ...desired, ...entries, secrets: desired.secrets.filter(isExcluded) };
}

/** With an error in any of them, nothing is to be done in the others. */
export function joinPlans(plans: PlanReport[]): PlanReport {
  const diagnostics = plans.flatMap((plan) => plan.diagnostics);
  const sound = hasErrors(diagnostics) ? [] : plans;
  return { changes: sound.flatMap(({ changes }) => changes), steps: sound.flatMap(({ steps }) => steps), diagnostics };
}
