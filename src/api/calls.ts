import { diagnosticFrom, SysinitError } from '../../reconciler/problem.js';
import type { Hooks } from '../operations/machine.js';
import type { Style } from '../report/style.js';
import type { VerbOptions } from './types.js';

/** One piece of the library's work. */
export interface Call<Value> {
  signal?: AbortSignal;
  /** A signal is how it is meant to end. */
  endless?: boolean;
  /** With `onProgress` set, someone else tells the person what is going on. */
  run(hooks: Hooks): Promise<CallResult<Value>>;
}

export interface CallResult<Value> {
  value: Value;
  /** The value for a person. */
  text(style: Style): string;
}

/** Decides when a call runs, and who hears of it. `run` adds these hooks to the caller's own. */
export type CallInterceptor = <Value>(run: (hooks: Hooks) => Promise<CallResult<Value>>) => Promise<Value>;

let interceptor: CallInterceptor = async (run) => (await run({})).value;
let shellDefaults: VerbOptions = {};

/** For the shell, which runs calls one after another and shows their answers. Its flags hold for all of them. */
export function interceptCalls(next: CallInterceptor, flags: VerbOptions): void {
  [interceptor, shellDefaults] = [next, flags];
}

/** The shell's flags are defaults, but nothing undoes its `--dry-run`. */
export function withShellDefaults<Options extends VerbOptions>(options: Options): Options {
  return { ...shellDefaults, ...options, ...(shellDefaults.dryRun && { dryRun: true }) };
}

/** `prepare` checks the arguments; if it throws, the call rejects. */
export function perform<Value>(prepare: () => Call<Value>): Promise<Value> {
  return interceptor(async (hooks) => {
    const call = prepare();
    const signal = AbortSignal.any([call.signal ?? [], hooks.signal ?? []].flat());
    try {
      if (!call.endless) signal.throwIfAborted();
      return await call.run({ ...hooks, signal });
    } catch (error) {
      signal.throwIfAborted();
      throw error instanceof SysinitError ? error : new SysinitError(diagnosticFrom(error).message, { cause: error });
    }
  });
}
