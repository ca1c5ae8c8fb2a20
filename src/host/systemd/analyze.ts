import { chmodSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { type Finding, SysinitError, union } from '../../../reconciler/index.js';
import { type ProgramResult, runProgram } from '../process/program.js';
import type { ScopeContext } from '../scope-context.js';
import { inScratch } from '../scratch.js';
import { parseFindings } from './findings.js';

const TIMEOUT = 300_000;
// A process is not worth starting for fewer units, and its time for each grows with more.
const [SMALLEST_SHARE, LARGEST_SHARE] = [50, 1000];
const WRAPPER = 'sysinit-staged.target';

/**
 * Has `systemd-analyze verify` read `units` from staged copies of `files`, and then from `searchPath`.
 * Undefined if that program is not installed.
 */
export function verifyStaged(
  scope: ScopeContext['scope'],
  searchPath: string[],
  files: Record<string, string>,
  units: string[],
): Promise<Finding[] | undefined> {
  return inScratch('check the units', async (scratch) => {
    const stage = join(scratch, 'units');
    // In an argument, a colon would name an alias.
    const [plain, awkward] = [units.filter((unit) => !unit.includes(':')), units.filter((unit) => unit.includes(':'))];
    const wrapper: Record<string, string> =
      awkward.length > 0 ? { [WRAPPER]: `[Unit]\n${awkward.map((unit) => `Wants=${unit}\n`).join('')}` } : {};
    stageFiles(stage, { ...files, ...wrapper });
    const unitPath = [stage, ...searchPath].join(':');
    const verify = (names: string[]): Promise<ProgramResult> =>
      analyze(scope, mkdtempSync(join(scratch, 'run-')), ['verify', '--man=no', '--', ...names], unitPath);
    const waiting = shares([...plain, ...Object.keys(wrapper)]);
    const runs: ProgramResult[] = [];
    while (waiting.length > 0) runs.push(...(await Promise.all(waiting.splice(0, availableParallelism()).map(verify))));
    if (runs.some(({ missing }) => missing)) return undefined;
    for (const { exitCode, stderr } of runs) {
      if (exitCode === undefined || /^Failed to (initialize|start) manager/m.test(stderr))
        throw new SysinitError(`systemd-analyze verify failed: ${stderr.split('\n').at(-1)}`);
    }
    return parseFindings(runs.map(({ stderr }) => stderr).join('\n'), stage);
  });
}

/** One share of the units for each core, within limits. */
function shares(units: string[]): string[][] {
  const size = Math.min(Math.max(SMALLEST_SHARE, Math.ceil(units.length / availableParallelism())), LARGEST_SHARE);
  return Array.from({ length: Math.ceil(units.length / size) }, (_share, index) =>
    units.slice(index * size, (index + 1) * size),
  );
}

/** Where systemd cannot tell, they are taken to hold, and the start itself decides. */
export function conditionsHold(scope: ScopeContext['scope'], conditions: string[]): Promise<boolean> {
  return inScratch('check the units', async (scratch) => {
    const literal = conditions.map((condition) => condition.replaceAll('%', '%%'));
    const { stdout, stderr } = await analyze(scope, scratch, ['condition', '--', ...literal], scratch);
    return !`${stdout}${stderr}`.includes('Conditions failed');
  });
}

/** Those of the calendar events that will elapse again. A value that systemd cannot read never does. */
export async function findUpcoming(calendars: string[]): Promise<Set<string>> {
  const { ok, stdout, missing } = await runProgram(['systemd-analyze', 'calendar', '--', ...calendars], {
    timeout: TIMEOUT,
  });
  const elapses = [...stdout.matchAll(/^ *Next elapse: (.*)$/gm)].map(([, time]) => time);
  if (ok) return new Set(calendars.filter((_calendar, index) => elapses[index] !== 'never'));
  if (missing || calendars.length === 1) return new Set();
  return new Set(union(...(await Promise.all(calendars.map((calendar) => findUpcoming([calendar]))))));
}

/** The trial manager gets a runtime folder of its own, since it would otherwise replace the sockets of the real one. */
function analyze(
  scope: ScopeContext['scope'],
  scratch: string,
  words: string[],
  unitPath: string,
): Promise<ProgramResult> {
  const command = ['systemd-analyze', ...(scope === 'system' ? [] : ['--user']), ...words];
  const env = { SYSTEMD_UNIT_PATH: unitPath, XDG_RUNTIME_DIR: scratch };
  return runProgram(command, { env, cwd: scratch, timeout: TIMEOUT, private: words[0] === 'condition' });
}

/** The folder around them is private. systemd would complain of a private file. */
function stageFiles(stage: string, files: Record<string, string>): void {
  for (const folder of new Set(Object.keys(files).map((name) => dirname(join(stage, name)))))
    mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) {
    writeFileSync(join(stage, name), text);
    chmodSync(join(stage, name), 0o644);
  }
}
