import { expect, test } from 'vitest';
import { manPage } from '../../../scripts/deb/manual.js';
import { buildProgram } from '../../../src/cli/program.js';

const NAMES = buildProgram('sysinit')
  .commands.map((command) => command.name())
  .filter((name) => name !== '__complete');

/** Parses a command line with the real declarations, and does none of its work. */
function parse(words: string[]) {
  const program = buildProgram('sysinit');
  const seen = { output: '', ran: '' };
  const write = (text: string) => void (seen.output += text);
  for (const command of [program, ...program.commands])
    command.exitOverride().configureOutput({ writeOut: write, writeErr: write });
  for (const command of program.commands) command.action(() => void (seen.ran = command.name()));
  try {
    program.parse(words, { from: 'user' });
  } catch {
    // The help, or the complaint, is in the output.
  }
  return seen;
}

const examplesOf = (name: string) => parse([name, '--help']).output.match(/(?<=^ {2})sysinit .*/gm) ?? [];

test.for(NAMES)('the help of %s has examples, and the command accepts their words', (name) => {
  expect(examplesOf(name)).not.toEqual([]);
  for (const line of examplesOf(name))
    expect(
      parse(
        line
          .replace(/ > \S+$/, '')
          .split(' ')
          .slice(1),
      ),
    ).toEqual({ output: '', ran: name });
});

test('the man page has the same examples, and not the hidden command', async () => {
  const page = (await manPage()).replaceAll('\\-', '-');
  for (const line of NAMES.flatMap(examplesOf)) expect(page).toContain(`${line}\n`);
  expect(page).not.toContain('__complete');
});

test('a plan is not saved to a file named -', () => {
  expect(parse(['plan', '--out', '-'])).toEqual({ output: expect.stringContaining('use --format json'), ran: '' });
});
