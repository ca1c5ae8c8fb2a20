import type { ApplyResult } from '../apply/result.js';
import type { ApplyPolicy } from '../policy.js';
import { classifyResult } from './verdict.js';

/**
 * Applies a definition that is in force already. A unit that can no longer be planned, because its package has gone,
 * say, is left alone so that the others are still repaired. Its errors stay in the result.
 */
export async function applySkippingErrors(
  apply: (policy: ApplyPolicy) => Promise<ApplyResult>,
  policy: ApplyPolicy,
): Promise<ApplyResult> {
  const result = await apply(policy);
  if (classifyResult(result) !== 'errors') return result;
  const { skip = [] } = policy;
  const errors = result.diagnostics.filter(({ severity }) => severity === 'error');
  const broken = errors.flatMap(({ unit }) => unit ?? []).filter((unit) => !skip.includes(unit));
  if (broken.length === 0) return result;
  const rest = await applySkippingErrors(apply, { ...policy, skip: [...skip, ...broken] });
  const outcome = rest.outcome === 'unchanged' ? 'failed' : rest.outcome;
  return { ...rest, outcome, diagnostics: [...errors, ...rest.diagnostics] };
}
