import { Argument, type Command } from 'commander';
import { print } from '../../terminal/output.js';
import { SCRIPTS, type Shell } from '../completion/scripts.js';

export function addCompletion(program: Command): void {
  program
    .command('completion')
    .description('print the script that makes a shell complete commands, flags and unit names')
    .addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS)))
    .action((shell: Shell) => print(SCRIPTS[shell]));
  // What the scripts call at each Tab.
  program
    .command('__complete', { hidden: true })
    .argument('<words...>')
    .action(async (words: string[]) => {
      const { complete } = await import('../completion/complete.js');
      print(await complete(program, words));
    });
}
