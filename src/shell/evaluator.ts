import { Recoverable, type REPLEval, type REPLServer } from 'node:repl';
import { Writable } from 'node:stream';
import { inspect } from 'node:util';
import { styleFor } from '../report/style.js';
import { printStatus } from '../terminal/output.js';
import type { CallQueue } from './call-queue.js';
import { failureText } from './failure.js';

/** One line, from Enter to the next prompt. */
interface Line {
  /** Node's own evaluation has answered or thrown. */
  evaluated: boolean;
  done: Promise<void>;
  end(): void;
}

/** Makes the REPL wait for all the work that a line starts, so that nobody has to type `await`. */
export class LineEvaluator {
  /** Without a terminal: values go to standard output, and errors to standard error. */
  readonly output = new Writable({
    write: (chunk: Buffer, _encoding, done) => {
      (this.#writesError ? process.stderr : process.stdout).write(chunk);
      this.#writesError = false;
      done();
    },
  });
  readonly #queue: CallQueue;
  #server?: REPLServer;
  #line?: Line;
  #echoing = false;
  #writesError = false;
  #unfinished = false;
  #failed = false;

  constructor(queue: CallQueue) {
    this.#queue = queue;
  }

  attach(server: REPLServer): void {
    const evaluate = server.eval.bind(server);
    // Completion evaluates too, and must be left as it is.
    let isLine = false;
    server.prependListener('line', () => (isLine = true)).on('line', () => (isLine = false));
    const waiting: REPLEval = (code, context, file, answer) => {
      if (!isLine) return evaluate(code, context, file, answer);
      const line = (this.#line = newLine());
      this.#unfinished = false;
      evaluate(code, context, file, (error, value) => void this.#conclude(line, error, value, answer));
    };
    this.#server = Object.assign(server, { eval: waiting });
    process.on('unhandledRejection', (error) => printStatus([this.describe(error)]));
  }

  /** Has `press` send a line now, and returns a function that waits for it. */
  enter(press: () => void): (signal: AbortSignal) => Promise<void> {
    const stop = new AbortController();
    this.#queue.beginLine(stop.signal);
    press();
    const line = this.#line;
    return async (signal) => {
      signal.addEventListener('abort', () => {
        stop.abort();
        this.#failed = true;
        // The REPL gives up a typed `await` at this event; a promise that we wait for is given up here.
        if (line?.evaluated) line.end();
        else this.#server?.emit('SIGINT');
      });
      await line?.done;
      await this.#queue.idle();
      this.#line = this.#queue.signal = undefined;
    };
  }

  /** The REPL's writer. It tells us of a thrown error in no other way. */
  describe(value: unknown): string {
    if (this.#echoing) return inspect(value, { colors: styleFor(process.stdout).isColorSupported, depth: 4 });
    this.#failed = this.#writesError = true;
    if (this.#line?.evaluated === false) this.#line.end();
    return failureText(value);
  }

  endedWell(): boolean {
    if (this.#unfinished) printStatus(['error: the input ends in the middle of a statement']);
    return !this.#failed && !this.#unfinished;
  }

  async #conclude(line: Line, error: Error | null, value: unknown, answer: Parameters<REPLEval>[3]): Promise<void> {
    line.evaluated = true;
    this.#unfinished = error instanceof Recoverable;
    const promised = Promise.resolve(value);
    const [outcome] = await Promise.race([Promise.allSettled([promised]), line.done.then(() => [])]);
    await this.#queue.idle();
    const result = outcome?.status === 'fulfilled' && !this.#queue.wasShown(outcome.value) ? outcome.value : undefined;
    const failure = outcome?.status === 'rejected' ? asError(outcome.reason) : error;
    this.#echoing = !failure;
    answer(failure, result);
    this.#echoing = false;
    line.end();
  }
}

function newLine(): Line {
  let end = (): void => undefined;
  const done = new Promise<void>((resolve) => (end = resolve));
  return { evaluated: false, done, end };
}

function asError(reason: unknown): Error {
  return reason instanceof Error ? reason : new Error(inspect(reason));
}
