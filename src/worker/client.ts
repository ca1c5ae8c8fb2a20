import type { Writable } from 'node:stream';
import { execa } from 'execa';
import { type Hooks, SysinitError } from '../../reconciler/index.js';
import type { Account } from '../host/accounts.js';
import { commands } from '../host/process/program.js';
import { workerCode } from './code.js';
import { decode, encode, type Endpoint, type FromWorker, onLines, type ToWorker } from './protocol.js';

export interface WorkerOptions {
  /** Makes the error to show when the command ends. `started` is whether the worker had come up. */
  explain(ending: { stderr: string; exitCode?: number; missing: boolean; started: boolean }): SysinitError;
  /** A worker that starts as root gives that up for this account, before it is sent anything else. */
  become?: Account;
  /** Replaces the environment. */
  env?: Record<string, string>;
  /** Ends the command if the worker has not come up yet. */
  signal?: AbortSignal;
  /** For a command that asks things first. It gets each line, and returns true when the worker is about to start. */
  negotiate?: (line: string, input: Writable) => boolean;
}

export interface Worker extends Endpoint {
  hostName: string;
}

interface Call extends Hooks {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/**
 * Runs the engine behind `command`: some prefix, then `workerCommand`. If we go away, the worker finishes the
 * call that it is in.
 */
export async function startWorker([program = '', ...args]: string[], options: WorkerOptions): Promise<Worker> {
  const { become, env, signal, negotiate } = options;
  const child = execa(program, args, {
    env,
    extendEnv: !env,
    reject: false,
    cleanup: false,
    buffer: { stdout: false },
  });
  const send = (message: ToWorker): void => void child.stdin.write(encode(message));
  const calls = new Map<number, Call>();
  let [started, lastId] = [false, 0];
  const gone = child.then(({ stderr = '', exitCode, code }) =>
    options.explain({ stderr: stderr.trim(), exitCode, missing: code === 'ENOENT', started }),
  );
  let ending: SysinitError | undefined;

  const kill = (): void => void child.kill();
  signal?.addEventListener('abort', kill);
  const hostName = await new Promise<string>((ready, fail) => {
    void gone.then((error) => {
      ending = error;
      fail(error);
      for (const call of calls.values()) call.reject(error);
    });
    const sendCode = (): void => void child.stdin.write(`${JSON.stringify(workerCode())}\n`);
    onLines(child.stdout, (line) => {
      if (!started && negotiate?.(line, child.stdin)) return sendCode();
      const message = decode<FromWorker>(line);
      if (message?.type === 'ready') ready(message.hostName);
      else if (message) deliver(message, calls);
    });
    child.stdin.on('error', () => undefined);
    if (!negotiate) sendCode();
  }).finally(() => signal?.removeEventListener('abort', kill));
  started = true;
  if (become) send({ type: 'become', account: become });

  return {
    hostName,
    async call(name, request, hooks = {}) {
      if (ending) throw ending;
      const id = ++lastId;
      const abort = (): void => send({ type: 'abort', id });
      const result = new Promise((resolve, reject) => calls.set(id, { ...hooks, resolve, reject }));
      send({ type: 'call', id, name, request });
      if (hooks.signal?.aborted) abort();
      hooks.signal?.addEventListener('abort', abort);
      try {
        return await result;
      } finally {
        calls.delete(id);
        hooks.signal?.removeEventListener('abort', abort);
      }
    },
    async close() {
      child.stdin.end();
      await gone;
    },
  };
}

function deliver(message: Exclude<FromWorker, { type: 'ready' }>, calls: Map<number, Call>): void {
  if (message.type === 'command') return commands.publish(message.words);
  const call = calls.get(message.id);
  if (message.type === 'progress') call?.onProgress?.(message.progress);
  else if (message.type === 'result') call?.resolve(message.result);
  else call?.reject(Object.assign(new SysinitError(message.message, { hint: message.hint }), { stack: message.stack }));
}
