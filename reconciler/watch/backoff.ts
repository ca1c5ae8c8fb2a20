import { type Diagnostic, isFetchFailure } from '../model/diagnostic.js';
import type { ApplyResult } from '../model/result.js';
import type { Clock } from '../ports.js';
import { failureDiagnostics, hasHostFault } from './results.js';

const [FIRST_DELAY, LONGEST_DELAY] = [1000, 300_000];

/** How long to wait after this many failures in a row. */
export function delayAfter(failures: number): number {
  return Math.min(FIRST_DELAY * 2 ** (failures - 1), LONGEST_DELAY);
}

/**
 * Delays the next try of a definition whose apply failed through a fault of the host. No trigger shortens the
 * delay, because the apply's own writes and their rollback are triggers too.
 */
export class Backoff {
  /** Why the last try failed. */
  diagnostics: Diagnostic[] = [];
  private count = 0;
  private due = 0;

  constructor(private readonly clock: Clock) {}

  record(result: ApplyResult): void {
    if (!hasHostFault(result)) return this.clear();
    this.diagnostics = [...failureDiagnostics(result), ...result.diagnostics.filter(isFetchFailure)];
    this.due = this.clock.now() + delayAfter(++this.count);
  }

  /** The time until the next try, if that has to wait. */
  remaining(): number | undefined {
    const left = this.due - this.clock.now();
    return left > 0 ? left : undefined;
  }

  clear(): void {
    [this.diagnostics, this.count, this.due] = [[], 0, 0];
  }
}
