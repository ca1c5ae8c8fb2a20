import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { execa } from 'execa';
import { afterEach, expect, test, vi } from 'vitest';
import { planText } from '../../../src/report/plan.js';
import { PLAIN, styleFor } from '../../../src/report/style.js';
import { folderWith } from '../manifest/support.js';
import { useCommandLine } from '../review/cli.js';
import { write } from '../review/support.js';
import { SHOP } from './samples.js';

const { sysinit, script } = useCommandLine();
const PLAN = ['plan', '--base', 'old.yaml', '--detailed-exitcode'];
const adding = (content: string) =>
  write(folderWith(), { 'old.yaml': '', 'sysinit.yaml': { files: { '/a': { content } } } });

afterEach(() => void vi.unstubAllEnvs());

test.for([
  [true, '', 'xterm', true],
  [true, '1', 'xterm', false],
  [true, '', 'dumb', false],
  [undefined, '', 'xterm', false],
] as const)('with isTTY %s, NO_COLOR %j and TERM %s, colour is %s', ([isTTY, noColor, term, coloured]) => {
  vi.stubEnv('NO_COLOR', noColor).stubEnv('TERM', term);
  const text = planText(SHOP, styleFor({ isTTY }));
  expect(text.includes('\x1b[')).toBe(coloured);
  expect(stripVTControlCharacters(text)).toBe(planText(SHOP, PLAIN));
});

test('a terminal gets colour, unless NO_COLOR is set', async () => {
  const cwd = adding('a');
  const onTerminal = async (NO_COLOR: string) => {
    const env = { NO_COLOR, TERM: 'xterm', NODE: process.execPath, SCRIPT: script };
    const command = `"$NODE" "$SCRIPT" ${PLAN.join(' ')}`;
    return (await execa('script', ['-qc', command, join(cwd, 'log')], { cwd, env, stdin: 'ignore' })).stdout;
  };
  expect(await onTerminal('')).toContain('\x1b[32m+ /a');
  expect(await onTerminal('1')).toMatch(/^\+ \/a\r\n/);
});

test('a pipe gets the whole of a long plan without colour, and a closed one ends it quietly', async () => {
  const cwd = adding(`${'x '.repeat(100)}\n`.repeat(1500));
  const whole = await sysinit(cwd, PLAN, { env: { CI: 'true', TERM: 'xterm' } });
  expect(whole.stdout.length).toBeGreaterThan(300_000);
  expect(whole.stdout).toMatch(/^\+ \/a\n.*Nothing will restart\.\n$/s);

  const running = sysinit(cwd, PLAN, { buffer: { stdout: false } });
  running.stdout.destroy();
  expect(await running).toMatchObject({ exitCode: 2, stderr: '' });
});
