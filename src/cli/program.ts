import type { Command } from 'commander';
import { addCommands } from './commands/index.js';
import { programOf, runParser } from './parser.js';

export function buildProgram(name: string): Command {
  return programOf(name, addCommands);
}

export function runCommandLine(name: string, args: string[]): Promise<void> {
  return runParser(buildProgram(name), args);
}
