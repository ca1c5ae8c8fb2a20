import type { Health } from '../desired.js';
import { findUnmetConditions } from '../inspect.js';
import { restartedBy, unitsOf } from '../plan/step.js';
import type { UnitStatus } from '../ports.js';
import { isOneshotTask, valueOf } from '../unit/settings.js';
import { isUp } from '../unit/status.js';
import { type Attempt, hasCrashed, isLost } from './attempt.js';
import { Deadlines } from './deadlines.js';
import { findHeldDown } from './held-down.js';
import { probeUntilPassed } from './probing.js';

type Statuses = ReadonlyMap<string, UnitStatus>;

const LOOK_EVERY = 100;

/**
 * Watches units, all at once, until each has stayed up for its settle time and passed its probe. It ends
 * at the first fatal failure. Returns the units that ended without an error, unless it was stopped.
 */
export async function verifyUnits(
  attempt: Attempt,
  units: string[],
  first: Statuses,
): Promise<Set<string> | undefined> {
  const { host, plan, policy, failed, signal, onProgress } = attempt;
  const healthOf = (unit: string): Health => plan.facts.goal.units[unit]?.health ?? {};
  const skipped = await findUnmetConditions(
    host.reader,
    plan.facts.after,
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
    for (let look = 0; ; look += 1) {
      const awaited = watched.filter((unit) => !failed.has(unit) && !isDone(unit, statuses.get(unit)));
      if (look === 0)
        await countEarlyRestarts(
          attempt,
          watched.filter((unit) => (healthOf(unit).settle ?? policy.settle) > 0),
        );
      if (awaited.length === 0 || isLost(attempt)) return await cleanlyEnded(attempt, watched, first, statuses);
      if (signal?.aborted) return undefined;
      if (awaited.length !== shown) onProgress?.({ kind: 'waiting', units: awaited });
      shown = awaited.length;
      await host.clock.sleep(LOOK_EVERY, signal);
      statuses = await host.reader.listUnits();
    }
  } finally {
    over.abort();
  }
}

export function isIdle(status: UnitStatus | undefined): boolean {
  return status === undefined || (status.active === 'inactive' && !status.hasJob);
}

/** Those of the `watched` units that ran to a clean end of their own, and so need no other start. */
async function cleanlyEnded(
  attempt: Attempt,
  watched: string[],
  first: Statuses,
  last: Statuses,
): Promise<Set<string>> {
  const { plan, failed, onProgress } = attempt;
  const isService = (unit: string): boolean => !isOneshotTask(plan.facts.after.settings(unit));
  const idle = watched.filter((unit) => isIdle(last.get(unit)));
  await findForgottenFailures(attempt, idle);
  // A job that was over before the first look has been judged.
  findHeldDown(
    attempt,
    idle.filter((unit) => isService(unit) || !isIdle(first.get(unit))),
    last,
  );
  // A service may quit with status 0 because another has crashed, and the rollback must bring it back.
  const ended = idle.filter((unit) => !failed.has(unit) && !(isService(unit) && isLost(attempt)));
  for (const unit of ended.filter((name) => isService(name) && plan.facts.goal.units[name]?.state === 'started')) {
    const message = `${unit} ended without an error, and is not running`;
    onProgress?.({ kind: 'notice', diagnostic: { severity: 'note', unit, message } });
  }
  return new Set(ended);
}

/** A crash and restart before our first look leaves no trace but this counter, which a start by hand sets to 0. */
async function countEarlyRestarts({ host, plan, failed }: Attempt, units: string[]): Promise<void> {
  const fresh = new Set([...unitsOf(plan.steps, 'start'), ...restartedBy(plan.steps)]);
  const restarting = units.filter(
    (unit) => fresh.has(unit) && (valueOf(plan.facts.after.settings(unit), 'Service.Restart') ?? 'no') !== 'no',
  );
  for (const [unit, { restarts }] of await host.reader.describe(restarting))
    if (restarts > 0) failed.set(unit, undefined);
}

/** With this CollectMode systemd forgets a failed unit at once, so that it looks as if it had ended well. */
async function findForgottenFailures({ host, plan, began, failed }: Attempt, ended: string[]): Promise<void> {
  for (const unit of ended) {
    if (valueOf(plan.facts.after.settings(unit), 'Unit.CollectMode') !== 'inactive-or-failed') continue;
    const lines = await host.reader.journal(unit, began);
    const last = lines.findLast((line) => /^Started |: Failed with result /.test(line));
    if (last?.startsWith(`${unit}: Failed`) && !failed.has(unit)) failed.set(unit, undefined);
  }
}
