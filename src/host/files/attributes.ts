import { existsSync } from 'node:fs';
import { SEARCH_PATH, SysinitError } from '../../../reconciler/index.js';
import { type ProgramResult, runProgram } from '../process/program.js';
import { isInstalled } from '../process/search-path.js';
import { onDisk } from './root.js';

const TIMEOUT = 120_000;
const PATHS_AT_ONCE = 256;

/** With `all`, cp passes over what the file system cannot hold. A copy that we keep has to be whole. */
const PRESERVED = {
  rewrite: '--preserve=all --no-preserve=ownership,timestamps',
  restore: '--preserve=all --no-preserve=ownership',
  keep: '--preserve=mode,xattr,timestamps',
};
export type Purpose = keyof typeof PRESERVED;

/** Between two open files. */
export interface Transfer {
  from: number;
  to: number;
  purpose: Purpose;
}

/**
 * Copies the mode, the ACL, the extended attributes and the SELinux label. Node has no call for the last three, and cp
 * is on every host. Returns the transfer that failed, if one did.
 */
export async function copyAttributes<Item extends Transfer>(
  transfers: Item[],
): Promise<{ transfer: Item; reason: string } | undefined> {
  if (transfers.length === 0 || !existsSync('/proc/self/fd')) return undefined;
  // cp may complain and still exit 0. So an empty line ends the output of each, and any other line is a fault.
  const lines = transfers.map(
    ({ purpose }, index) =>
      `cp --attributes-only ${PRESERVED[purpose]} /proc/self/fd/${3 + 2 * index} /proc/self/fd/${4 + 2 * index} 2>&1; echo`,
  );
  const descriptors = transfers.flatMap(({ from, to }) => [from, to]);
  const { ok, stdout, stderr } = await run(['sh', '-ec', lines.join('\n')], descriptors);
  if (ok && stdout.trim() === '') return undefined;
  // BusyBox's cp cannot do it at all, which must not stop every change of a file.
  const probe = await run(['cp', '--attributes-only', '--version']);
  if (probe.exitCode !== undefined && probe.exitCode !== 0) return undefined;
  const said = stdout.split('\n');
  const index = Math.max(said.findIndex(Boolean), 0);
  const transfer = transfers[index];
  return transfer && { transfer, reason: (said[index] || stderr).replace(/^.*: /, '') };
}

/** ls puts a plus after the mode of a file that has an ACL. */
export async function findAcls(paths: string[], root?: string): Promise<Set<string>> {
  const found = new Set<string>();
  for (const some of inBatches(paths)) {
    const { ok, stdout } = await run(['ls', '-ldnqU', '--', ...some.map((path) => onDisk(root, path))]);
    const lines = ok ? stdout.split('\n') : [];
    for (const [index, path] of some.entries()) if (lines[index]?.[10] === '+') found.add(path);
  }
  return found;
}

/** Where SELinux is off, restorecon is not installed, or does nothing. */
export async function labelByPolicy(paths: string[]): Promise<void> {
  if (paths.length === 0 || !isInstalled('restorecon')) return;
  for (const some of inBatches(paths)) {
    const { ok, stderr } = await runProgram(['restorecon', '-i', '--', ...some], OPTIONS);
    if (!ok) throw new SysinitError(`cannot give new files their SELinux labels: ${stderr}`);
  }
}

const OPTIONS = { timeout: TIMEOUT, env: { PATH: `${SEARCH_PATH}:${process.env.PATH}` } };

function run(words: string[], descriptors?: number[]): Promise<ProgramResult> {
  return runProgram(words, { ...OPTIONS, descriptors });
}

function* inBatches(paths: string[]): Generator<string[]> {
  for (let start = 0; start < paths.length; start += PATHS_AT_ONCE) yield paths.slice(start, start + PATHS_AT_ONCE);
}
