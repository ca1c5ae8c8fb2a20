import { delayAfter, diagnosticFrom } from '../../reconciler/index.js';
import { systemClock } from '../host/clock.js';

const LONGEST_QUEUE = 100;
const MOST_TRIES = 12;
const LONGEST_WAIT = 3_600_000;

/** The receiver has said no. Without `mayPass`, it would say so again. */
export class DeliveryError extends Error {
  constructor(
    message: string,
    readonly mayPass: boolean,
    readonly wait?: number,
  ) {
    super(message);
  }
}

export interface Delivery {
  /** It takes the place of one with the same key that is still waiting. */
  key?: string;
  send(signal: AbortSignal): Promise<void>;
  /** Called if it is given up for a fault that may pass. */
  onLost?(): void;
}

/** Delivers to one receiver, in order and in the background. */
export class DeliveryQueue {
  private waiting: Delivery[] = [];
  private running?: Promise<void>;
  private readonly ended = new AbortController();
  private isPaused = false;

  /** `name` stands for the receiver in the log, since its address may be a secret. */
  constructor(
    private readonly name: string,
    private readonly warn: (message: string) => void,
    private readonly sleep = (time: number, signal: AbortSignal): Promise<void> => systemClock.sleep(time, signal),
  ) {}

  add(delivery: Delivery): void {
    this.waiting = [...this.waiting.filter(({ key }) => key === undefined || key !== delivery.key), delivery];
    if (this.waiting.length > LONGEST_QUEUE) {
      this.waiting.shift()?.onLost?.();
      this.warn(`${this.name} is ${LONGEST_QUEUE} deliveries behind, so the oldest is dropped`);
    }
    this.running ??= this.run();
  }

  /** Gives a receiver that answers some time to take what is left. */
  async close(patience: number): Promise<void> {
    const timer = setTimeout(() => this.ended.abort(), this.isPaused ? 0 : patience);
    await this.running;
    clearTimeout(timer);
    if (this.waiting.length > 0) this.warn(`${this.name} did not get its last ${this.waiting.length} deliveries`);
  }

  private async run(): Promise<void> {
    const { signal } = this.ended;
    for (let failures = 0, next; (next = this.waiting[0]) && !signal.aborted;) {
      const fault = await next.send(signal).then(
        () => undefined,
        (error: unknown) =>
          error instanceof DeliveryError ? error : new DeliveryError(diagnosticFrom(error).message, true),
      );
      if (fault && signal.aborted) break;
      if (fault?.mayPass && ++failures < MOST_TRIES) {
        if (failures === 1) this.warn(`${this.name} failed, and is tried again: ${fault.message}`);
        this.isPaused = true;
        await this.sleep(Math.min(Math.max(fault.wait ?? 0, delayAfter(failures)), LONGEST_WAIT), signal);
        this.isPaused = false;
        continue;
      }
      if (fault) this.warn(`${this.name} failed, and this delivery is dropped: ${fault.message}`);
      if (fault?.mayPass) next.onLost?.();
      this.waiting = this.waiting.filter((other) => other !== next);
      failures = 0;
    }
    this.running = undefined;
  }
}
