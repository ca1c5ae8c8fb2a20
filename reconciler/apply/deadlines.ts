import { ownSection } from '../unit/directives.js';
import { earlierUnits } from '../unit/order.js';
import { isOneshot, valueOf } from '../unit/settings.js';
import type { Statuses } from '../unit/status.js';
import { parseTimespan } from '../unit/timespan.js';
import type { Attempt } from './attempt.js';
import { applyDiagnostic, failureCause } from './messages.js';

const ONESHOT_HINT_AFTER = 10_000;

/** Tracks the timeouts of units that have a job under way. */
export class Deadlines {
  private readonly began: number;
  /** When the last unit began to start. Units that are ordered after one another get the whole timeout each. */
  private lastTurn: number;
  private readonly longest: number;
  private readonly activatingSince = new Map<string, number>();
  private readonly hinted = new Set<string>();

  constructor(
    private readonly attempt: Attempt,
    units: string[],
  ) {
    this.began = this.lastTurn = attempt.host.clock.now();
    // A unit may have to wait for the stop and the start of any other.
    const declared = units.map((unit) => (this.declared(unit, 'Start') ?? 0) + (this.declared(unit, 'Stop') ?? 0));
    this.longest = attempt.policy.timeout + declared.reduce((most, time) => Math.max(most, time), 0);
  }

  /** Whether even the slowest unit should be done by now. */
  allPassed(): boolean {
    return this.attempt.host.clock.now() - this.lastTurn > this.longest;
  }

  /** Marks the unit as failed if it is overdue. systemd enforces a start timeout that the unit declares. */
  check(unit: string, statuses: Statuses): void {
    const status = statuses.get(unit);
    const { host, policy, plan, failed, onProgress } = this.attempt;
    const now = host.clock.now();
    const since = this.activatingSince.get(unit) ?? (this.activatingSince.size === 0 ? this.began : now);
    const activating = status?.active === 'activating';
    if (activating) this.activatingSince.set(unit, since);
    if (activating) this.lastTurn = Math.max(this.lastTurn, since);
    const stuckOneshot = activating && isOneshot(plan.context.after.settings(unit));
    if (stuckOneshot && now - since >= ONESHOT_HINT_AFTER && !this.hinted.has(unit)) {
      this.hinted.add(unit);
      const diagnostic = applyDiagnostic('oneshot-still-running', { unit, after: ONESHOT_HINT_AFTER }, { unit });
      onProgress?.({ kind: 'notice', diagnostic });
    }
    const overdue = activating && this.declared(unit, 'Start') === undefined && now - since > policy.timeout;
    if (!overdue && !this.allPassed()) return;
    const [state, after] = [status?.active ?? 'inactive', overdue ? policy.timeout : this.longest];
    const jobs = activating ? [] : this.awaitedJobs(unit, statuses);
    const isOwn = plan.context.policy.keepRunning?.includes(jobs.at(-1) ?? '') ?? false;
    failed.set(
      unit,
      jobs.length > 0
        ? failureCause('waited', { jobs, after, isOwn })
        : failureCause('timed-out', { state, after, isOneshot: stuckOneshot }),
    );
  }

  /** The job that the unit's own is ordered after, the one that this waits for in turn, and so on. */
  private awaitedJobs(unit: string, statuses: Statuses): string[] {
    const queued = [...statuses.keys()].filter((name) => statuses.get(name)?.hasJob);
    const earlier = earlierUnits(this.attempt.plan.context.after, queued);
    const chain = new Set([unit]);
    for (const name of chain) {
      const [next] = statuses.get(name)?.active === 'activating' ? [] : (earlier.get(name) ?? []);
      if (next !== undefined) chain.add(next);
    }
    return [...chain].slice(1);
  }

  private declared(unit: string, job: 'Start' | 'Stop'): number | undefined {
    const { live, after } = this.attempt.plan.context;
    const settings = (after.fragment(unit) ? after : live.tree).settings(unit);
    const value =
      valueOf(settings, `${ownSection(unit)}.Timeout${job}Sec`) ?? valueOf(settings, `${ownSection(unit)}.TimeoutSec`);
    const time = value === undefined ? undefined : parseTimespan(value);
    // To systemd a timeout of 0 is none.
    return time === 0 ? Infinity : time;
  }
}
