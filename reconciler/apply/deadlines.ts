import type { UnitStatus } from '../ports.js';
import { ownSection } from '../unit/directives.js';
import { isOneshot, valueOf } from '../unit/settings.js';
import { formatTimespan, parseTimespan } from '../unit/timespan.js';
import type { Attempt } from './attempt.js';

const ONESHOT_HINT_AFTER = 10_000;
const ONESHOT_HINT = 'a oneshot counts as started once it exits; if this one keeps running, set its Type to simple';

/** Keeps the time for units that have a job under way. */
export class Deadlines {
  private readonly began: number;
  /** When a unit last got its turn. */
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
  check(unit: string, status: UnitStatus | undefined): void {
    const { host, policy, plan, failed, onProgress } = this.attempt;
    const now = host.clock.now();
    const since = this.activatingSince.get(unit) ?? (this.activatingSince.size === 0 ? this.began : now);
    const activating = status?.active === 'activating';
    if (activating) this.activatingSince.set(unit, since);
    if (activating) this.lastTurn = Math.max(this.lastTurn, since);
    const stuckOneshot = activating && isOneshot(plan.facts.after.settings(unit));
    if (stuckOneshot && now - since >= ONESHOT_HINT_AFTER && !this.hinted.has(unit)) {
      this.hinted.add(unit);
      const message = `${unit} has not exited after ${formatTimespan(ONESHOT_HINT_AFTER)}`;
      onProgress?.({ kind: 'notice', diagnostic: { severity: 'note', unit, message, hint: ONESHOT_HINT } });
    }
    const overdue = activating && this.declared(unit, 'Start') === undefined && now - since > policy.timeout;
    if (!overdue && !this.allPassed()) return;
    const cause = `was still ${status?.active ?? 'inactive'} after ${formatTimespan(overdue ? policy.timeout : this.longest)}`;
    failed.set(unit, stuckOneshot ? `${cause}; ${ONESHOT_HINT}` : cause);
  }

  private declared(unit: string, job: 'Start' | 'Stop'): number | undefined {
    const { live, after } = this.attempt.plan.facts;
    const settings = (after.fragment(unit) ? after : live.tree).settings(unit);
    const value =
      valueOf(settings, `${ownSection(unit)}.Timeout${job}Sec`) ?? valueOf(settings, `${ownSection(unit)}.TimeoutSec`);
    const time = value === undefined ? undefined : parseTimespan(value);
    // To systemd a timeout of 0 is none.
    return time === 0 ? Infinity : time;
  }
}
