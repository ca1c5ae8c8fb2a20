import { spawn, type SpawnOptions } from 'node:child_process';
import type { Readable } from 'node:stream';

const MOST_OUTPUT_BYTES = 100_000_000;

interface Ending {
  exitCode?: number;
  /** Without an exit code: the signal that ended it, or the code of the error that kept it from starting. */
  endedBy?: string;
  stdout: string;
  stderr: string;
}

/**
 * Starts a program and collects its output. Every apply comes here several times, and through execa that would be a
 * fifth of a no-op. execa runs all that is fed, streamed or kept running.
 */
export function start(
  program: string,
  args: string[],
  options: SpawnOptions,
): { pid?: number; ended: Promise<Ending> } {
  const unstarted = (error: unknown): Ending => ({
    endedBy: (error as NodeJS.ErrnoException).code,
    stdout: '',
    stderr: '',
  });
  try {
    const child = spawn(program, args, options);
    const [stdout, stderr] = [collect(child.stdout, child.pid), collect(child.stderr, child.pid)];
    const ended = new Promise<Ending>((resolve) => {
      child.on('error', (error) => resolve(unstarted(error)));
      child.on('close', (exitCode, signal) =>
        resolve({ exitCode: exitCode ?? undefined, endedBy: signal ?? undefined, stdout: stdout(), stderr: stderr() }),
      );
    });
    return { pid: child.pid, ended };
  } catch (error) {
    return { ended: Promise.resolve(unstarted(error)) };
  }
}

export function killGroup(pid: number | undefined): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // It has ended by itself.
  }
}

/** Returns a function that gives the text so far, without its last line end. A program that floods us is killed. */
function collect(stream: Readable | null, pid: number | undefined): () => string {
  const chunks: Buffer[] = [];
  let size = 0;
  stream?.on('data', (chunk: Buffer) => {
    size += chunk.length;
    if (size <= MOST_OUTPUT_BYTES) chunks.push(chunk);
    else killGroup(pid);
  });
  return () =>
    Buffer.concat(chunks)
      .toString()
      .replace(/\r?\n$/, '');
}
