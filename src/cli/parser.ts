import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { diagnosticsJson } from '../report/json.js';
import { EXIT, ignoreClosedPipes, print, showFailure } from '../terminal/output.js';
import { exampleLines } from './examples.js';

/** The program with the commands that `addCommands` gives it. */
export function programOf(name: string, addCommands: (program: Command) => void): Command {
  const program = new Command(name)
    .description("Makes a Linux host's systemd units match YAML manifests.")
    .version(manifest.version)
    .option('--verbose', 'log each command that is run, and show stack traces')
    .configureHelp({ showGlobalOptions: true, subcommandTerm: (command) => command.name() })
    .showHelpAfterError('Add --help to see what the command takes.')
    .addHelpText(
      'after',
      '\nExit codes: 0 done, 1 error, 2 changes pending (--detailed-exitcode),\n3 failed and rolled back.',
    );
  addCommands(program);
  for (const command of program.commands)
    command.addHelpText('after', () => ['\nExamples:', ...exampleLines(name, command.name())].join('\n  '));
  return program;
}

export async function runParser(program: Command, args: string[]): Promise<void> {
  ignoreClosedPipes();
  const isVerbose = (): boolean => program.opts<{ verbose?: boolean }>().verbose === true;
  program.hook('preAction', () => (isVerbose() ? logCommands() : undefined));
  for (const command of program.commands) command.exitOverride();
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) return endAfterParser(error, args);
    showFailure(
      error,
      program.commands.find((command) => command.name() === program.args[0])?.opts() ?? {},
      isVerbose(),
    );
    process.exitCode = EXIT.error;
  }
}

/** The parser has printed its help or complaint. It may have stopped before it came to `--format`. */
function endAfterParser({ exitCode, message }: CommanderError, args: string[]): void {
  process.exitCode = exitCode;
  const wantsJson = args.some(
    (word, at) => word === '--format=json' || (word === '--format' && args[at + 1] === 'json'),
  );
  if (exitCode === 0 || !wantsJson) return;
  print(diagnosticsJson([{ severity: 'error', message: message.replace(/^error: /, '') }]));
}

async function logCommands(): Promise<void> {
  const [{ createLogger }, { commands }] = await Promise.all([
    import('../report/log.js'),
    import('../host/process/program.js'),
  ]);
  const log = createLogger(true);
  commands.subscribe((words) => log.debug((words as string[]).join(' ')));
}
