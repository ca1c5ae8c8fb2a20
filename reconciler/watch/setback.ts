import type { ApplyResult } from '../apply/result.js';
import type { Clock } from '../ports.js';
import type { Diagnostic } from '../problem.js';
import { delayAfter } from './backoff.js';
import { failureDiagnostics } from './verdict.js';

/**
 * A definition whose apply the host cut short. Its writes and their undoing are triggers too, so no trigger may bring
 * its next try forward.
 */
export class Backoff {
  /** Why the last try failed. */
  diagnostics: Diagnostic[] = [];
  private count = 0;
  private due = 0;

  constructor(private readonly clock: Clock) {}

  record(result: ApplyResult): void {
    if (!result.failures.some(({ unit }) => unit === undefined)) return this.clear();
    this.diagnostics = failureDiagnostics(result);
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
