import type { ApplyResult } from '../../reconciler/apply/result.js';
import type { Desired } from '../../reconciler/desired.js';
import { listOf } from '../../reconciler/diff/settings-diff.js';
import type { Diagnostic } from '../../reconciler/problem.js';
import type { UnitStatusReport } from '../../reconciler/status.js';
import type { Hooks, Machine } from '../operations/machine.js';
import type { ApplyRequest } from '../operations/request/request.js';

export interface Rehearsal extends ApplyResult {
  /** How the units stood afterwards. */
  units: UnitStatusReport[];
  /** The apply succeeded, and a second plan was empty. */
  converged: boolean;
}

/** Applies a job on a throwaway machine, from `base` if there is one, and plans it again. */
export async function rehearse(
  machine: Machine,
  request: ApplyRequest,
  base: Desired | undefined,
  hooks: Hooks,
): Promise<Rehearsal> {
  if (base) {
    const start = await machine.call('apply', {
      ...request,
      desired: base,
      policy: { ...request.policy, adopt: true, only: undefined },
    });
    const diagnostic: Diagnostic = {
      severity: 'error',
      message: 'the base does not come up in the sandbox, so the change was not tried',
    };
    if (!succeeded(start))
      return {
        ...start,
        outcome: 'failed',
        diagnostics: [diagnostic, ...start.diagnostics.map(withoutPlace)],
        units: [],
        converged: false,
      };
  }
  const result = await machine.call('apply', request, hooks);
  if (!succeeded(result)) return { ...result, units: [], converged: false };
  const [again, { units }] = [await machine.call('plan', request), await machine.call('status', { request })];
  const due = again.steps
    .filter(({ skipped }) => !skipped)
    .map(({ action, unit, path, reason }) => `${action} ${unit ?? path ?? ''} (${reason})`);
  const diagnostics = again.diagnostics.filter(({ severity }) => severity === 'error');
  if (due.length > 0) diagnostics.push({ severity: 'error', message: `a second plan is not empty: ${listOf(due)}` });
  const converged = diagnostics.length === 0;
  return {
    ...result,
    outcome: converged ? result.outcome : 'failed',
    diagnostics: [...result.diagnostics, ...diagnostics],
    units,
    converged,
  };
}

function succeeded({ outcome }: ApplyResult): boolean {
  return outcome === 'applied' || outcome === 'unchanged';
}

/** The lines of the base are not those of the files at hand. */
function withoutPlace(diagnostic: Diagnostic): Diagnostic {
  return { ...diagnostic, place: undefined };
}
