import { diagnosticFrom, type Hooks, SysinitError } from '../../reconciler/index.js';
import type { Style } from '../report/style.js';
import type { VerbOptions } from './types.js';

/** One piece of the library's work. */
export interface Call<Value> {
  signal?: AbortSignal;
  /** A signal is how it is meant to end. */
  endless?: boolean;
  /** If `onProgress` is set, the caller shows the progress, and the call prints none itself. */
  run(hooks: Hooks): Promise<CallResult<Value>>;
}

export interface CallResult<Value> {
  value: Value;
  /** The value as the shell prints it. */
  text(style: Style): string;
}

/** Wraps every call, and so decides when it runs and where its result is shown. `run` adds these hooks to the caller's own. */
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
