import { findUnmetConditions } from '../activation/conditions.js';
import { hasProbe, healthOf } from '../activation/health.js';
import type { Progress } from '../model/result.js';
import { stepsOf } from '../model/stage.js';
import { restartedBy, takenAlong, unitsOf } from '../model/step.js';
import { maskText } from '../unit/secrets.js';
import { endsWhenElapsed, isOneshotTask, valueOf } from '../unit/settings.js';
import { hasCrashed, hasFailedReload, isIdle, isUp, type Statuses } from '../unit/status.js';
import { type Attempt, hasFatalFailure } from './attempt.js';
import { Deadlines } from './deadlines.js';
import { markFailedDependents } from './failed-dependencies.js';
import { logNamespaceOf } from './failures.js';
import { failureCause } from './messages.js';
import { markFailedNeighbours } from './neighbours.js';
import { probeUntilPassed } from './probe.js';
import { checkSteady } from './steady.js';

const POLL_INTERVAL = 100;

/**
 * Watches units, all at once, until each has stayed up for its settle time and passed its probe. It ends
 * at the first fatal failure. Returns the units that have had their one run, unless it was stopped.
 */
export async function runGate(attempt: Attempt, units: string[], first: Statuses): Promise<Set<string> | undefined> {
  const { host, plan, policy, failed, signal, onProgress } = attempt;
  const { target } = plan.context;
  const settleOf = (unit: string): number => target.units[unit]?.health?.settle ?? policy.settle;
  const skipped = await findUnmetConditions(
    host.reader,
    plan.context.after,
    units.filter((unit) => isIdle(first.get(unit))),
  );
  const watched = units.filter((unit) => !skipped.has(unit));
  const deadlines = new Deadlines(attempt, watched);
  const seenUp = new Map<string, { at: number; invocation?: string }>();
  const probing = new Map<string, 'running' | 'done'>();
  const probeFaults = new Map<string, { answer: string; deadline: number }>();
  const over = new AbortController();

  const isDone = (unit: string, statuses: Statuses): boolean => {
    const status = statuses.get(unit);
    const earlier = seenUp.get(unit);
    const restarted =
      earlier?.invocation !== undefined && (status?.invocation ?? earlier.invocation) !== earlier.invocation;
    if (restarted || hasCrashed(status)) failed.set(unit, undefined);
    const moving = status !== undefined && (status.hasJob || /^(de)?activating$/.test(status.active));
    if (moving && !failed.has(unit)) deadlines.check(unit, statuses);
    if (failed.has(unit) || moving) return failed.has(unit);
    if (!earlier) seenUp.set(unit, { at: host.clock.now(), invocation: status?.invocation });
    const health = probing.has(unit) ? {} : healthOf(plan.context, unit);
    if (hasProbe(health)) {
      probing.set(unit, 'running');
      const onFault = (answer: string, deadline: number): void => void probeFaults.set(unit, { answer, deadline });
      void probeUntilPassed(host, health, over.signal, onFault).then((cause) => {
        probeFaults.delete(unit);
        if (cause !== undefined && !failed.has(unit)) failed.set(unit, cause);
        probing.set(unit, 'done');
      });
    }
    const settled = !isUp(status) || host.clock.now() - (earlier?.at ?? host.clock.now()) >= settleOf(unit);
    return settled && probing.get(unit) !== 'running';
  };

  /** The time left is that of a failing probe's timeout, or else that of the settle time, in whole seconds. */
  const progressOf = (awaited: string[]): Progress => {
    const ends = awaited.map((unit) => probeFaults.get(unit)?.deadline ?? (seenUp.get(unit)?.at ?? 0) + settleOf(unit));
    const seconds = Math.ceil((ends.reduce((one, other) => Math.max(one, other)) - host.clock.now()) / 1000);
    const [fault] = probeFaults.values();
    const probeError = fault && maskText(fault.answer, attempt.desired.secrets);
    return {
      kind: 'waiting',
      units: awaited,
      batch: attempt.batch,
      timeLeft: seconds > 0 ? seconds * 1000 : undefined,
      probeError,
    };
  };

  try {
    let statuses = first;
    let shown = '';
    for (let poll = 0; ; poll += 1) {
      checkSteady(attempt, statuses);
      markFailedNeighbours(attempt, statuses);
      const awaited = watched.filter((unit) => !failed.has(unit) && !isDone(unit, statuses));
      if (poll === 0)
        await countEarlyRestarts(
          attempt,
          watched.filter((unit) => settleOf(unit) > 0),
        );
      if (awaited.length === 0 || hasFatalFailure(attempt))
        return await cleanlyEnded(attempt, watched, first, statuses);
      if (signal?.aborted) return undefined;
      const progress = progressOf(awaited);
      if (JSON.stringify(progress) !== shown) onProgress?.(progress);
      shown = JSON.stringify(progress);
      await host.clock.sleep(POLL_INTERVAL, signal);
      statuses = await host.reader.listUnits();
    }
  } finally {
    over.abort();
  }
}

/** The `watched` units that need no other start once they are down: finished tasks, and timers that end by themselves. */
async function cleanlyEnded(
  attempt: Attempt,
  watched: string[],
  first: Statuses,
  last: Statuses,
): Promise<Set<string>> {
  const { plan, failed, steady } = attempt;
  for (const unit of watched)
    if (isUp(last.get(unit)) && !failed.has(unit)) steady.set(unit, last.get(unit)?.invocation);
  const isService = (unit: string): boolean => !isOneshotTask(plan.context.after.settings(unit));
  const idle = watched.filter((unit) => isIdle(last.get(unit)));
  await findForgottenFailures(attempt, idle);
  await findFailedReloads(attempt, watched);
  // A task that had ended before the gate began was checked then.
  markFailedDependents(
    attempt,
    idle.filter((unit) => isService(unit) || !isIdle(first.get(unit))),
    last,
  );
  const timers = watched.filter((unit) => endsWhenElapsed(plan.context.after.settings(unit)));
  return new Set([...idle.filter((unit) => !isService(unit)), ...timers].filter((unit) => !failed.has(unit)));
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

/** systemctl reports on no reload that systemd has passed on, and a unit stays up after one that failed. */
async function findFailedReloads({ host, plan, failed }: Attempt, watched: string[]): Promise<void> {
  const passedOn = takenAlong(stepsOf(plan.stages), 'reloadsWith').filter((unit) => watched.includes(unit));
  for (const [unit, details] of await host.reader.describe(passedOn))
    if (hasFailedReload(details) && !failed.has(unit)) failed.set(unit, failureCause('job-failed', { verb: 'reload' }));
}

/** With this CollectMode systemd forgets a failed unit at once, so that it looks as if it had ended well. */
async function findForgottenFailures({ host, plan, began, failed }: Attempt, ended: string[]): Promise<void> {
  for (const unit of ended) {
    if (valueOf(plan.context.after.settings(unit), 'Unit.CollectMode') !== 'inactive-or-failed') continue;
    const lines = await host.reader.journal(unit, began, logNamespaceOf(plan.context.after, unit));
    const last = lines.findLast(({ event }) => event);
    if (last?.event === 'failed' && !failed.has(unit)) failed.set(unit, undefined);
  }
}
