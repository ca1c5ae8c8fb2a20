import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Hooks } from '../../reconciler/index.js';
import { type CallResult, interceptCalls } from '../api/calls.js';
import type { VerbOptions } from '../api/types.js';
import { styleFor } from '../report/style.js';
import { print } from '../terminal/output.js';
import { showProgress } from '../terminal/show.js';

/** Runs the library's calls one after another, as if each were awaited, and prints what the commands would. */
export class CallQueue {
  /** Stops the calls that begin while it is set. */
  signal?: AbortSignal;
  #last: Promise<unknown> = Promise.resolve();
  readonly #shown = new Set<unknown>();

  constructor(flags: VerbOptions) {
    interceptCalls((run) => {
      const turn = this.#last.then(() => this.#take(run));
      this.#last = turn.catch(() => undefined);
      // A promise of its own, so that a rejection that nobody handles is still reported.
      return turn.then((value) => value);
    }, flags);
  }

  /** Waits until no call is left, those that earlier ones led to included. */
  async idle(): Promise<void> {
    for (let awaited; awaited !== this.#last; await nextTurn()) await (awaited = this.#last);
  }

  /** Whether a call of this line has printed the value. A later line that names it shows it as it is. */
  wasShown(value: unknown): boolean {
    return this.#shown.has(value);
  }

  beginLine(signal: AbortSignal): void {
    this.signal = signal;
    this.#shown.clear();
  }

  async #take<Value>(run: (hooks: Hooks) => Promise<CallResult<Value>>): Promise<Value> {
    const answer = await run({ signal: this.signal, onProgress: showProgress({}) });
    print(answer.text(styleFor(process.stdout)));
    this.#shown.add(answer.value);
    return answer.value;
  }
}
