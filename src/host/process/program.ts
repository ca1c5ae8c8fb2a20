import { channel } from 'node:diagnostics_channel';
import { formatTimespan, SysinitError } from '../../../reconciler/index.js';
import { killGroup, start } from './spawn.js';

export interface ProgramOptions {
  /** Past it the program is killed, and the call throws. */
  timeout?: number;
  /** Kills the program. */
  signal?: AbortSignal;
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** A descriptor of ours that the program gets as its standard input. */
  input?: number;
  /** More descriptors of ours, which the program gets from number 3 on. */
  descriptors?: number[];
  /** Its arguments may hold a secret, so they are not announced. */
  private?: boolean;
}

export interface ProgramResult {
  ok: boolean;
  exitCode?: number;
  stdout: string;
  stderr: string;
  /** The program is not installed. */
  missing: boolean;
}

/** Announces each command, as an array of words, to whoever wants to log it. */
export const commands = channel('sysinit:command');

// We read what the programs print, so it must not depend on the caller's settings.
const PLAIN_OUTPUT = {
  LC_ALL: 'C.UTF-8',
  LANGUAGE: undefined,
  SYSTEMD_COLORS: '0',
  SYSTEMD_URLIFY: '0',
  SYSTEMD_LOG_LEVEL: 'info',
  SYSTEMD_LOG_TARGET: 'console',
  // systemd 247 colours its messages even in a pipe, and whatever SYSTEMD_COLORS says.
  SYSTEMD_LOG_COLOR: '0',
  SYSTEMD_LOG_LOCATION: undefined,
  SYSTEMD_LOG_TIME: undefined,
  SYSTEMD_LOG_TID: undefined,
  SYSTEMD_OFFLINE: undefined,
};

/** Runs a program in its own process group: Ctrl-C is for us to act on, and a timeout must end its children too. */
export async function runProgram(words: string[], options: ProgramOptions = {}): Promise<ProgramResult> {
  const [program = '', ...args] = words;
  const { timeout, signal, cwd, input, descriptors = [] } = options;
  if (!options.private) commands.publish(words);
  const child = start(program, args, {
    env: { ...process.env, ...PLAIN_OUTPUT, ...options.env },
    cwd: cwd ?? '/',
    stdio: [input ?? 'ignore', 'pipe', 'pipe', ...descriptors],
    detached: true,
  });
  let overdue = false;
  const kill = (): void => killGroup(child.pid);
  const timer = timeout === undefined ? undefined : setTimeout(() => ((overdue = true), kill()), timeout);
  signal?.addEventListener('abort', kill);
  if (signal?.aborted) kill();
  const { exitCode, stdout, stderr, endedBy } = await child.ended;
  clearTimeout(timer);
  signal?.removeEventListener('abort', kill);
  if (overdue) {
    const name = options.private ? program : [program, args.find((word) => !word.startsWith('-'))].join(' ').trim();
    throw new SysinitError(`${name} gave no answer within ${formatTimespan(timeout ?? 0)}`);
  }
  const ending = exitCode === undefined ? `it ended with ${endedBy}` : `it exited with status ${exitCode}`;
  const ok = exitCode === 0;
  const silent = !ok && stderr === '' && !options.private;
  return { ok, exitCode, stdout, stderr: silent ? ending : stderr, missing: endedBy === 'ENOENT' };
}

/** How a program failed, without its arguments, which may hold a secret. */
export function describeEnding([program]: string[], { missing, exitCode }: ProgramResult): string {
  if (missing) return `${program} is not installed`;
  return `${program} ${exitCode === undefined ? 'did not run to its end' : `exited with status ${exitCode}`}`;
}
