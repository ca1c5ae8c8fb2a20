// A deploy has a bundle of its own, without the code of the other commands.
import { addApply } from './commands/apply.js';
import { programOf, runParser } from './parser.js';

export function runCommandLine(name: string, args: string[]): Promise<void> {
  return runParser(programOf(name, addApply), args);
}
