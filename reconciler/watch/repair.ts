import type { ApplyPolicy } from '../model/policy.js';
import type { ApplyResult } from '../model/result.js';
import { classifyResult } from './results.js';

/**
 * Applies a definition that is in force already. A unit that can no longer be planned, because its package has gone,
 * say, is left alone so that the others are still repaired. Its errors stay in the result.
 */
export async function applySkippingErrors(
  apply: (policy: ApplyPolicy) => Promise<ApplyResult>,
  policy: ApplyPolicy,
): Promise<ApplyResult> {
  const result = await apply(policy);
  if (classifyResult(result) !== 'refused') return result;
  const { skip = [] } = policy;
  const errors = result.diagnostics.filter(({ severity }) => severity === 'error');
  const broken = errors.flatMap(({ unit }) => unit ?? []).filter((unit) => !skip.includes(unit));
  if (broken.length === 0) return result;
  const rest = await applySkippingErrors(apply, { ...policy, skip: [...skip, ...broken] });
  const outcome = rest.outcome === 'unchanged' ? 'failed' : rest.outcome;
  return { ...rest, outcome, diagnostics: [...errors, ...rest.diagnostics] };
}
