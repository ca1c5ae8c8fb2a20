import {
  type ApplyResult,
  type Desired,
  type Diagnostic,
  type Hooks,
  listOf,
  succeeded,
  type UnitStatusReport,
} from '../../reconciler/index.js';
import type { Machine } from '../operations/machine.js';
import type { ApplyRequest } from '../operations/request/types.js';

export interface Rehearsal extends ApplyResult {
  /** The status of the units afterwards. */
  units: UnitStatusReport[];
  /** The apply succeeded, and a second plan was empty. */
  converged: boolean;
}

/** Applies a request on a throwaway machine, from `base` if there is one, and plans it again. */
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
    .map(({ action, unit, path, account, reason }) => `${action} ${unit ?? path ?? account ?? ''} (${reason})`);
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

/** A place in the base would point at the wrong line of the present manifests. */
function withoutPlace(diagnostic: Diagnostic): Diagnostic {
  return { ...diagnostic, place: undefined };
}
