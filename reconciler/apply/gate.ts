import { findUnmetConditions } from '../activation/conditions.js';
import type { Health } from '../model/desired.js';
import { stepsOf } from '../model/stage.js';
import { restartedBy, unitsOf } from '../model/step.js';
import { isOneshotTask, valueOf } from '../unit/settings.js';
import { hasCrashed, isIdle, isUp, type Statuses, type UnitStatus } from '../unit/status.js';
import { type Attempt, hasFatalFailure } from './attempt.js';
import { Deadlines } from './deadlines.js';
import { markFailedDependents } from './failed-dependencies.js';
import { applyDiagnostic } from './messages.js';
import { probeUntilPassed } from './probe.js';

const POLL_INTERVAL = 100;

/**
 * Watches units, all at once, until each has stayed up for its settle time and passed its probe. It ends
 * at the first fatal failure. Returns the units that ended without an error, unless it was stopped.
 */
export async function runGate(attempt: Attempt, units: string[], first: Statuses): Promise<Set<string> | undefined> {
  const { host, plan, policy, failed, signal, onProgress } = attempt;
  const healthOf = (unit: string): Health => plan.context.target.units[unit]?.health ?? {};
  const skipped = await findUnmetConditions(
    host.reader,
    plan.context.after,
    units.filter((unit) => isIdle(first.get(unit))),
  );
  const watched = units.filter((unit) => !skipped.has(unit));
  const deadlines = new Deadlines(attempt, watched);
  const seenUp = new Map<string, { at: number; invocation?: string }>();
  const probing = new Map<string, 'running' | 'done'>();
  const over = new AbortController();

  const isDone = (unit: string, status: UnitStatus | undefined): boolean => {
    const earlier = seenUp.get(unit);
    const restarted =
      earlier?.invocation !== undefined && (status?.invocation ?? earlier.invocation) !== earlier.invocation;
    if (restarted || hasCrashed(status)) failed.set(unit, undefined);
    const moving = status !== undefined && (status.hasJob || /^(de)?activating$/.test(status.active));
    if (moving && !failed.has(unit)) deadlines.check(unit, status);
    if (failed.has(unit) || moving) return failed.has(unit);
    if (!earlier) seenUp.set(unit, { at: host.clock.now(), invocation: status?.invocation });
    const { http, tcp, exec, settle = policy.settle } = healthOf(unit);
    if ((http ?? tcp ?? exec) && !probing.has(unit)) {
      probing.set(unit, 'running');
      void probeUntilPassed(host, healthOf(unit), over.signal).then((cause) => {
        if (cause !== undefined && !failed.has(unit)) failed.set(unit, cause);
        probing.set(unit, 'done');
      });
    }
    const settled = !isUp(status) || host.clock.now() - (earlier?.at ?? host.clock.now()) >= settle;
    return settled && probing.get(unit) !== 'running';
  };

  try {
    let statuses = first;
    let shown = 0;
    for (let poll = 0; ; poll += 1) {
      const awaited = watched.filter((unit) => !failed.has(unit) && !isDone(unit, statuses.get(unit)));
      if (poll === 0)
        await countEarlyRestarts(
          attempt,
          watched.filter((unit) => (healthOf(unit).settle ?? policy.settle) > 0),
        );
      if (awaited.length === 0 || hasFatalFailure(attempt))
        return await cleanlyEnded(attempt, watched, first, statuses);
      if (signal?.aborted) return undefined;
      if (awaited.length !== shown) onProgress?.({ kind: 'waiting', units: awaited });
      shown = awaited.length;
      await host.clock.sleep(POLL_INTERVAL, signal);
      statuses = await host.reader.listUnits();
    }
  } finally {
    over.abort();
  }
}

/** Those of the `watched` units that ran to a clean end of their own, and so need no other start. */
async function cleanlyEnded(
  attempt: Attempt,
  watched: string[],
  first: Statuses,
  last: Statuses,
): Promise<Set<string>> {
  const { plan, failed, onProgress } = attempt;
  const isService = (unit: string): boolean => !isOneshotTask(plan.context.after.settings(unit));
  const idle = watched.filter((unit) => isIdle(last.get(unit)));
  await findForgottenFailures(attempt, idle);
  // A task that had ended before the gate began was checked then.
  markFailedDependents(
    attempt,
    idle.filter((unit) => isService(unit) || !isIdle(first.get(unit))),
    last,
  );
  // A service may quit with status 0 because another has crashed, and the rollback must bring it back.
  const ended = idle.filter((unit) => !failed.has(unit) && !(isService(unit) && hasFatalFailure(attempt)));
  for (const unit of ended.filter((name) => isService(name) && plan.context.target.units[name]?.state === 'started')) {
    onProgress?.({ kind: 'notice', diagnostic: applyDiagnostic('service-ended', { unit }, { unit }) });
  }
  return new Set(ended);
}

/** A crash and restart before the gate begins leaves no trace but this counter, which a start by hand sets to 0. */
async function countEarlyRestarts({ host, plan, failed }: Attempt, units: string[]): Promise<void> {
  const steps = stepsOf(plan.stages);
  const fresh = new Set([...unitsOf(steps, 'start'), ...restartedBy(steps)]);
  const restarting = units.filter(
    (unit) => fresh.has(unit) && (valueOf(plan.context.after.settings(unit), 'Service.Restart') ?? 'no') !== 'no',
  );
  for (const [unit, { restarts }] of await host.reader.describe(restarting))
    if (restarts > 0) failed.set(unit, undefined);
}

/** With this CollectMode systemd forgets a failed unit at once, so that it looks as if it had ended well. */
async function findForgottenFailures({ host, plan, began, failed }: Attempt, ended: string[]): Promise<void> {
  for (const unit of ended) {
    if (valueOf(plan.context.after.settings(unit), 'Unit.CollectMode') !== 'inactive-or-failed') continue;
    const lines = await host.reader.journal(unit, began);
    const last = lines.findLast(({ event }) => event);
    if (last?.event === 'failed' && !failed.has(unit)) failed.set(unit, undefined);
  }
}
