import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import type { Writable } from 'node:stream';
import { execa } from 'execa';
import { waitFor } from './wait.js';

export interface Outcome {
  /** 128 plus the signal's number if one ended it, as in a shell. */
  exitCode: number;
  /** Exactly as written, with the last line end. */
  stdout: string;
  stderr: string;
}

export interface Running {
  /** All that it has written so far. */
  readonly stdout: string;
  readonly stderr: string;
  /** Open unless `input` was given. */
  stdin: Writable;
  /** Never rejects. */
  done: Promise<Outcome>;
  /** Waits until standard output or error holds this, and fails if the command ends first. */
  waitForOutput(wanted: string | RegExp): Promise<void>;
  /** Signals the command itself, not its children. */
  signal(signal: NodeJS.Signals): Promise<void>;
  /** Signals it and waits for its end. */
  stop(signal?: NodeJS.Signals): Promise<Outcome>;
}

/** Starts a command that begins with a sandbox's prefix. */
export function start([program, ...args]: string[], input?: string | Uint8Array): Running {
  const child = execa(program, args, { reject: false, buffer: false, input });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  let hasEnded = false;
  const done = child.then(({ exitCode, signal, message }) => {
    hasEnded = true;
    if (signal !== undefined) return { exitCode: 128 + constants.signals[signal], ...output };
    return exitCode === undefined ? { ...output, exitCode: 127, stderr: String(message) } : { exitCode, ...output };
  });
  const holds = (wanted: string | RegExp) =>
    Object.values(output).some((text) => (typeof wanted === 'string' ? text.includes(wanted) : wanted.test(text)));

  async function signal(name: NodeJS.Signals) {
    // The prefix forks once to enter the host, and does not pass signals on.
    const pid = await waitFor(() => hasEnded || readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8'));
    if (pid !== true) process.kill(Number(pid), name);
  }

  return {
    get stdout() {
      return output.stdout;
    },
    get stderr() {
      return output.stderr;
    },
    stdin: child.stdin,
    done,
    async waitForOutput(wanted) {
      await waitFor(() => hasEnded || holds(wanted)).catch(() => undefined);
      if (!holds(wanted)) throw new Error(`Expected ${wanted} in:\n${output.stdout}${output.stderr}`);
    },
    signal,
    stop: (name = 'SIGTERM') => signal(name).then(() => done),
  };
}
