import type { Clock } from '../ports.js';
import { delayAfter } from './backoff.js';

// The first repairs are not delayed, since someone may just have stopped the service a few times.
const FREE_REPAIRS = 5;
const RESET_AFTER = 60_000;

/** Keeps the agent from starting a unit that keeps dying as fast as it dies. */
export class UnitBackoff {
  private readonly units = new Map<string, { repairs: number; due: number; failed: boolean }>();

  constructor(private readonly clock: Clock) {}

  /** Takes note of a pass: the units that it had to start again, and those that did not stay up. */
  record(repaired: string[], failed: string[], leftAlone: string[]): void {
    const now = this.clock.now();
    for (const unit of new Set([...repaired, ...failed])) {
      const least = failed.includes(unit) ? FREE_REPAIRS : 0;
      const before = this.units.get(unit);
      // With a long interval, no pass may have come by to see that it stayed up.
      const stayedUp = before && !before.failed && least === 0 && now > before.due + RESET_AFTER;
      const repairs = Math.max(stayedUp ? 0 : (before?.repairs ?? 0), least) + 1;
      const due = now + (repairs > FREE_REPAIRS ? delayAfter(repairs - FREE_REPAIRS) : 0);
      this.units.set(unit, { repairs, due, failed: failed.includes(unit) });
    }
    for (const [unit, entry] of this.units) {
      if (leftAlone.includes(unit) || failed.includes(unit)) continue;
      entry.failed = false;
      if (now > entry.due + RESET_AFTER) this.units.delete(unit);
    }
  }

  /** The units to leave alone for now. */
  waiting(): string[] {
    return this.names(({ due }) => due > this.clock.now());
  }

  /** The units whose last start failed, or that are not given another yet. */
  failing(): string[] {
    return this.names(({ due, failed }) => failed || due > this.clock.now());
  }

  /** The time until the next unit may be tried again. `leftAlone` are those that the last pass passed over. */
  nextTry(leftAlone: string[]): number | undefined {
    const dues = [...leftAlone, ...this.waiting()].flatMap((unit) => this.units.get(unit)?.due ?? []);
    return dues.length > 0 ? Math.max(0, Math.min(...dues) - this.clock.now()) : undefined;
  }

  clear(): void {
    this.units.clear();
  }

  private names(test: (entry: { due: number; failed: boolean }) => boolean): string[] {
    return [...this.units].flatMap(([unit, entry]) => (test(entry) ? [unit] : [])).sort();
  }
}
