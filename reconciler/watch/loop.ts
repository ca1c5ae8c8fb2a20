import type { Clock } from '../ports.js';

/** Times are in milliseconds. */
export interface LoopTiming {
  /** The longest time between two runs, before jitter. */
  interval: number;
  /** A burst of triggers has ended once there was none for this long. */
  quiet: number;
  /** From 0 up to 1. */
  random: () => number;
}

const JITTER = 0.1;
// A burst that never ends must not put the work off for ever.
const MOST_DEBOUNCE_ROUNDS = 10;
// Node's timers cannot count further.
const LONGEST_SLEEP = 2 ** 31 - 1;

/** Runs one piece of work at a time: at once, after each burst of triggers, and at an interval. */
export class Loop {
  private triggered = false;
  private urgent = false;
  private sleeping?: AbortController;

  constructor(
    private readonly clock: Clock,
    private readonly timing: LoopTiming,
  ) {}

  /** A trigger carries no data: the work reads how things are. One that comes during a run causes one more. */
  trigger(): void {
    this.triggered = true;
    this.sleeping?.abort();
  }

  /** Does not wait for the burst to end. */
  triggerNow(): void {
    this.urgent = true;
    this.trigger();
  }

  /** `work` may give the time after which it wants to run again, if that is before the interval ends. */
  async run(work: () => Promise<number | undefined>, signal: AbortSignal): Promise<void> {
    const wake = (): void => this.triggerNow();
    signal.addEventListener('abort', wake);
    try {
      while (!signal.aborted) {
        this.triggered = this.urgent = false;
        await this.sleepFor((await work()) ?? Infinity);
        await this.debounce();
      }
    } finally {
      signal.removeEventListener('abort', wake);
    }
  }

  private async sleepFor(wanted: number): Promise<void> {
    if (this.triggered) return;
    const { interval, random } = this.timing;
    this.sleeping = new AbortController();
    // The jitter keeps a fleet that booted together from calling its remote together.
    await this.clock.sleep(Math.min(wanted, interval * (1 - JITTER * random()), LONGEST_SLEEP), this.sleeping.signal);
    this.sleeping = undefined;
  }

  private async debounce(): Promise<void> {
    for (let round = 0; this.triggered && !this.urgent && round < MOST_DEBOUNCE_ROUNDS; round++) {
      this.triggered = false;
      await this.clock.sleep(this.timing.quiet);
    }
  }
}
