import type { Diagnostic } from '../model/diagnostic.js';
import type { Plan } from '../model/plan.js';
import { stepsOf } from '../model/stage.js';
import { disturbedBy, type Step, unitsOf } from '../model/step.js';
import type { Host } from '../ports.js';
import { typeOf } from '../unit/name.js';
import { isOneshot } from '../unit/settings.js';
import { isUp } from '../unit/status.js';
import { applyDiagnostic, type Serving } from './messages.js';
import { touchedBy } from './untouched.js';

/** A note that says which version each service runs, after an apply that did not get to the steps in `left`. */
export async function describeServing(
  { reader }: Host,
  { context, stages }: Plan,
  left: Step[],
  failedUnits: string[],
): Promise<Diagnostic[]> {
  const { target, after, policy } = context;
  const isService = (unit: string): boolean => typeOf(unit) === 'service' && !isOneshot(after.settings(unit));
  const units = touchedBy(target, stepsOf(stages)).filter(isService);
  const statuses = units.length > 0 ? await reader.listUnits().catch(() => undefined) : undefined;
  if (!statuses) return [];
  const [unreached, unverified] = [new Set(disturbedBy(left)), new Set(unitsOf(left, 'verify'))];
  const serving: Serving = { verified: [], unverified: [], failed: [], old: [], down: [] };
  for (const unit of units) {
    const version = unreached.has(unit) ? 'old' : unverified.has(unit) ? 'unverified' : 'verified';
    serving[!isUp(statuses.get(unit)) ? 'down' : failedUnits.includes(unit) ? 'failed' : version].push(unit);
  }
  return [
    applyDiagnostic('serving', { serving, rollbackTo: policy.rollbackTo, isVerb: policy.override !== undefined }),
  ];
}
