import { type Diagnostic, diagnosticFrom } from '../../reconciler/problem.js';
import { delayAfter } from '../../reconciler/watch/backoff.js';
import type { SourceReading } from '../../reconciler/watch/pass.js';
import type { Source } from '../source/source.js';

/** The newest word of the source. It is read apart from the passes, so a remote that stalls holds up no repair. */
export class SourcePoller {
  reading?: SourceReading;
  /** Why the last read failed, if it did. */
  fault?: Diagnostic;
  private faultsInARow = 0;

  constructor(readonly source: Source) {}

  /** Says whether anything is new, and gives the time until the next try if the read failed. */
  async refresh(signal: AbortSignal, afresh = false): Promise<{ isNew: boolean; again?: number }> {
    const before = this.summary();
    try {
      this.reading = await this.source.read(signal, afresh);
      this.fault = undefined;
      this.faultsInARow = 0;
    } catch (error) {
      if (signal.aborted) return { isNew: false };
      const fault = diagnosticFrom(error);
      if (!this.fault || withoutTimings(fault) !== withoutTimings(this.fault)) this.fault = fault;
      this.faultsInARow++;
    }
    return { isNew: this.summary() !== before, again: this.fault && delayAfter(this.faultsInARow) };
  }

  private summary(): string {
    return JSON.stringify([this.reading, this.fault]);
  }
}

/** The same fault is told once, though git says how many milliseconds it took each time. */
function withoutTimings({ message }: Diagnostic): string {
  return message.replace(/\d+ m(illi)?s/g, '');
}
