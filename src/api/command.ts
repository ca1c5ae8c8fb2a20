import { execa } from 'execa';
import { maskLine, splitWords, SysinitError } from '../../reconciler/index.js';
import { isRoot } from '../host/accounts.js';
import { shellLine } from '../report/commands.js';
import { paragraphs, printable } from '../report/style.js';
import { perform, withShellDefaults } from './calls.js';
import { CommandError } from './errors.js';
import { checkOptions } from './options.js';
import type { CallOptions } from './types.js';

export interface CommandOptions {
  /** Run it through sudo, unless this process is root's. */
  sudo?: boolean;
  /** Print it on standard output, and do not run it. */
  dryRun?: boolean;
  /** Print it, and then its output, on standard error. */
  verbose?: boolean;
}

export interface CommandResult {
  exitCode: number;
  /** Without the last line end. */
  stdout: string;
  stderr: string;
}

const QUOTED = /\\.|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'/gs;
// An & inside a word is let through, for URLs.
const SHELL_SYNTAX = /\|\|?|&&|&(?=\s|$)|>>?|\$\(|[;<`\n]/;

/** A program and its arguments: to run now, or to be a unit's `exec_start`. No shell is involved. */
export class Command {
  /** A line that is split as systemd splits `ExecStart`, or the exact words. */
  readonly command: string | readonly string[];
  readonly #options: CommandOptions;

  constructor(command: string | readonly string[], options: CommandOptions = {}) {
    const words: unknown = typeof command === 'string' ? splitWords(command) : command;
    if (!Array.isArray(words) || !words[0] || !words.every((word) => typeof word === 'string'))
      throw new SysinitError('a command must be a line or an array of strings that starts with a program');
    this.command = typeof command === 'string' ? command : [...command];
    this.#options = checkOptions('command', options);
  }

  /** Runs it to its end. Rejects with a `CommandError` unless it exits with 0. */
  execute(options: CommandOptions & CallOptions = {}): Promise<CommandResult> {
    return perform(() => {
      const { sudo, dryRun, verbose, signal } = withShellDefaults({
        ...this.#options,
        ...checkOptions('execute', options),
      });
      const words = [...(sudo && !isRoot() ? ['sudo', '--'] : []), ...wordsOf(this.command)];
      return {
        signal,
        async run(hooks) {
          if (dryRun) process.stdout.write(`${shown(words)}\n`);
          const value = dryRun ? { exitCode: 0, stdout: '', stderr: '' } : await run(words, verbose, hooks.signal);
          return { value, text: () => (verbose ? '' : outputOf(value)) };
        },
      };
    });
  }

  toString(): string {
    return typeof this.command === 'string' ? this.command : shellLine(this.command);
  }
}

/** Split into words, `rm a; ls b` would remove b. */
function wordsOf(command: string | readonly string[]): readonly string[] {
  if (typeof command !== 'string') return command;
  const bare = command.trim().replace(QUOTED, '_');
  if (/["']/.test(bare)) throw new SysinitError('the command has a quote that is never closed');
  const [operator] = SHELL_SYNTAX.exec(bare) ?? [];
  if (operator === undefined) return splitWords(command.trim());
  throw new SysinitError(`the command holds ${JSON.stringify(operator)}, which only a shell understands`, {
    hint: "ask for one with new Command(['sh', '-c', LINE]), or put the word in quotes",
  });
}

async function run(words: readonly string[], verbose = false, cancelSignal?: AbortSignal): Promise<CommandResult> {
  const [program = '', ...args] = words;
  if (verbose) process.stderr.write(`${shown(words)}\n`);
  const ended = await execa(program, args, { stdin: 'ignore', reject: false, cancelSignal });
  const { exitCode, stdout = '', stderr = '' } = ended;
  if (verbose) process.stderr.write(outputOf({ stdout, stderr }));
  if (!ended.failed) return { exitCode: 0, stdout, stderr };
  const unfinished = ended.signal
    ? `was ended by ${ended.signal}`
    : `could not run (${ended.code ?? 'too much output'})`;
  const how = exitCode ? `exited with ${exitCode}` : unfinished;
  const lastWords = stderr && `: ${printable(maskLine(stderr.slice(stderr.lastIndexOf('\n') + 1)))}`;
  throw new CommandError(`${shown(words)} ${how}${lastWords}`, { exitCode, stdout, stderr });
}

function shown(words: readonly string[]): string {
  return maskLine(shellLine(words));
}

function outputOf({ stdout, stderr }: Omit<CommandResult, 'exitCode'>): string {
  return paragraphs([stdout, stderr].filter(Boolean).flatMap((text) => text.split('\n').map(printable)));
}
