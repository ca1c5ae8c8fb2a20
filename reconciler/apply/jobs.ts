import { SysinitError } from '../model/error.js';
import type { JobCall, Verb } from '../model/step.js';
import type { JobResult } from '../ports.js';
import { typeOf } from '../unit/name.js';
import { hasCrashed, isLooping } from '../unit/status.js';
import { type Attempt, hasFatalFailure } from './attempt.js';
import { Deadlines } from './deadlines.js';
import { failureCause } from './messages.js';

const POLL_INTERVAL = 1000;

/**
 * Queues some jobs in one call, and watches `affected` while that blocks. It stops waiting at the
 * first fatal failure, or when `signal` aborts. Returns whether it saw how the jobs ended.
 */
export async function runJobs(
  attempt: Attempt,
  jobs: JobCall,
  affected: string[],
  signal?: AbortSignal,
): Promise<boolean> {
  const { host, plan, policy, failed, onProgress } = attempt;
  const { kind: verb } = jobs;
  // Until its job is queued, a unit that was in a crash loop still shows that loop. The gate judges it.
  const mayCrash = verb === 'stop' ? [] : affected.filter((unit) => !isLooping(plan.context.live.units.get(unit)));
  const deadlines = new Deadlines(attempt, affected);
  const [giveUp, ended] = [new AbortController(), new AbortController()];
  const call = host.writer.control(jobs, giveUp.signal).finally(() => ended.abort());
  // It is awaited below, unless we give up on it.
  call.catch(() => undefined);
  try {
    for (;;) {
      await host.clock.sleep(Math.min(POLL_INTERVAL, policy.timeout), ended.signal);
      if (ended.signal.aborted) break;
      const statuses = await host.reader.listUnits();
      const busy = affected.filter((unit) => statuses.get(unit)?.hasJob);
      for (const unit of busy) deadlines.check(unit, statuses);
      for (const unit of mayCrash) if (hasCrashed(statuses.get(unit))) failed.set(unit, undefined);
      const awaited = busy.filter((unit) => !failed.has(unit));
      if (ended.signal.aborted) break;
      if (hasFatalFailure(attempt) || signal?.aborted || (busy.length > 0 && awaited.length === 0)) return false;
      if (busy.length === 0 && deadlines.allPassed())
        throw new SysinitError(`systemctl ${verb} hangs, with no job under way`);
      if (awaited.length > 0) onProgress?.({ kind: 'waiting', units: awaited, batch: attempt.batch });
    }
  } finally {
    giveUp.abort();
  }
  const results = await call;
  await recordFailedJobs(attempt, verb, results, affected);
  return ![...results.values()].some(({ result }) => result === 'unseen');
}

async function recordFailedJobs(
  { host, failed }: Attempt,
  verb: Verb,
  results: Map<string, JobResult>,
  affected: string[],
): Promise<void> {
  const blamed = new Set<string>();
  for (const [unit, job] of results) {
    if (!('detail' in job)) continue;
    const code = job.result === 'dependency' ? 'dependency-job-failed' : 'job-failed';
    failed.set(unit, failureCause(code, { verb, detail: job.detail }));
    blamed.add(unit);
  }
  if (![...results.values()].some(({ result }) => result === 'unknown')) return;
  // A service's failure is always known, so it is another type of unit: one that has failed now, or else any.
  const statuses = await host.reader.listUnits();
  const suspects = affected.filter((unit) => typeOf(unit) !== 'service' && !blamed.has(unit));
  const crashed = suspects.filter((unit) => hasCrashed(statuses.get(unit)));
  for (const unit of crashed.length > 0 ? crashed : suspects) failed.set(unit, failureCause('job-failed', { verb }));
}
