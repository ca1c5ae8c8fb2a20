import { hasErrors } from '../model/diagnostic.js';
import type { Plan } from '../model/plan.js';
import { isStarting } from '../unit/status.js';
import { applyDiagnostic } from './messages.js';
import type { Transaction } from './transaction.js';

const POLL_INTERVAL = 250;

/** Plans, and plans again each time that the oneshots have ended which the plan would cut short. */
export async function planAfterRunningOneshots(
  { host, policy, signal, onProgress }: Transaction,
  makeOne: () => Promise<Plan>,
): Promise<Plan> {
  const deadline = host.clock.now() + policy.timeout;
  for (;;) {
    const plan = await makeOne();
    let units = hasErrors(plan.diagnostics) || signal?.aborted ? [] : plan.runningOneshots;
    if (units.length === 0) return plan;
    if (host.clock.now() >= deadline) {
      const errors = units.map((unit) =>
        applyDiagnostic('job-not-finished', { unit, after: policy.timeout }, { unit }),
      );
      return { ...plan, changes: [], diagnostics: errors };
    }
    onProgress?.({ kind: 'notice', diagnostic: applyDiagnostic('waiting-for-jobs', { units }) });
    while (units.length > 0 && host.clock.now() < deadline && !signal?.aborted) {
      await host.clock.sleep(POLL_INTERVAL, signal);
      const statuses = await host.reader.listUnits();
      units = units.filter((unit) => isStarting(statuses.get(unit)));
    }
  }
}
