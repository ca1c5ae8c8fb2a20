import { isDeepStrictEqual } from 'node:util';
import { delayAfter, type Diagnostic, diagnosticFrom, type SourceReading } from '../../reconciler/index.js';
import type { Source } from '../source/source.js';

/** Keeps the source's latest reading. It is read apart from the passes, so a remote that stalls holds up no repair. */
export class SourcePoller {
  reading?: SourceReading;
  /** Why the last read failed, if it did. */
  fault?: Diagnostic;
  private faultsInARow = 0;
  /** Aborts when the first read has ended that began after `forget`. */
  private answered = new AbortController();

  constructor(readonly source: Source) {}

  /** Drops the reading, and that of a read under way. Returns a signal that aborts once a later read has ended. */
  forget(): AbortSignal {
    this.reading = undefined;
    this.answered = new AbortController();
    return this.answered.signal;
  }

  /** Says whether anything is new, and returns the time until the next try if the read failed. */
  async refresh(signal: AbortSignal, afresh = false): Promise<{ isNew: boolean; again?: number }> {
    const { reading, fault: earlier, answered } = this;
    try {
      const read = await this.source.read(signal, afresh);
      if (answered !== this.answered) return { isNew: false };
      this.reading = read;
      this.fault = undefined;
      this.faultsInARow = 0;
    } catch (error) {
      if (signal.aborted) return { isNew: false };
      const fault = diagnosticFrom(error);
      if (!this.fault || withoutTimings(fault) !== withoutTimings(this.fault)) this.fault = fault;
      this.faultsInARow++;
    }
    answered.abort();
    const isNew = this.fault !== earlier || !isDeepStrictEqual(this.reading, reading);
    return { isNew, again: this.fault && delayAfter(this.faultsInARow) };
  }
}

/** git puts the time that it took into its errors, which would make the same fault be logged again at every try. */
function withoutTimings({ message }: Diagnostic): string {
  return message.replace(/\d+ m(illi)?s/g, '');
}
