import { PassThrough } from 'node:stream';
import { withStopSignal } from '../terminal/signals.js';

/** Gives a line to the REPL by calling `press`, and returns a function that waits for the work that the line starts. */
type Enter = (press: () => void) => (signal: AbortSignal) => Promise<void>;

const AN_HOUR = 3_600_000;

/**
 * Standard input for the REPL, one line at a time. While a line is at work nothing more is read and the
 * terminal is as usual, so that sudo can ask for a password and Ctrl-C is a signal.
 */
export class ShellInput extends PassThrough {
  #left = false;
  #finish = (): void => undefined;
  #typed = Promise.resolve();

  constructor(readonly isTTY: boolean) {
    super();
  }

  get isRaw(): boolean {
    return this.isTTY && process.stdin.isRaw;
  }

  setRawMode(raw: boolean): this {
    if (this.isTTY && !process.stdin.destroyed) process.stdin.setRawMode(raw);
    return this;
  }

  /** Resolves when the input has ended, or after `leave`. */
  async type(enter: Enter): Promise<void> {
    const { stdin } = process;
    const leave = (): void => this.leave();
    const queue = (text: string): void => {
      stdin.pause();
      this.#typed = this.#typed.then(async () => {
        for (const keys of text.split(/(?<=\n|\r(?!\n))/)) if (!this.#left) await this.#press(keys, enter);
        if (!this.#left) stdin.resume();
      });
    };
    const end = (): void => {
      // The last line of a script may lack its line end.
      if (!this.isTTY) queue('\n');
      void this.#typed.then(leave);
    };
    process.on('SIGTERM', leave).on('SIGHUP', leave);
    stdin.setEncoding('utf8').on('data', queue).on('end', end).on('error', leave);
    // With the terminal paused, a promise that never settles would let Node end before anyone can press Ctrl-C.
    const awake = this.isTTY ? setInterval(() => undefined, AN_HOUR) : undefined;
    await new Promise<void>((finish) => (this.#finish = finish));
    clearInterval(awake);
    this.setRawMode(false);
  }

  /** Reads no further line. The one at work is finished first. */
  leave(): void {
    this.#left = true;
    void this.#typed.then(() => this.#finish());
  }

  async #press(keys: string, enter: Enter): Promise<void> {
    if (!/[\r\n]$/.test(keys)) return void this.emit('data', keys);
    const wait = enter(() => this.emit('data', keys));
    this.setRawMode(false);
    await withStopSignal(async (signal) => {
      await wait(signal);
      // Ctrl-C ends a script, but only the line that a person typed.
      if (signal.aborted && !this.isTTY) this.leave();
    });
    this.setRawMode(!this.#left);
  }
}
