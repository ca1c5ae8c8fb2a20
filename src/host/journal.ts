import * as v from 'valibot';
import { withInstance } from '../../reconciler/unit/name.js';
import { runProgram } from './program.js';
import type { ScopeContext } from './scope-context.js';

const LINES = 20;
const TIMEOUT = 10_000;
// SD_MESSAGE_SPAWN_FAILED of sd-messages.h.
const SPAWN_FAILED = '641257651c1b4ec9a8624d7a40a9e1e7';
// A message that is not plain text comes as its bytes.
const BYTES = v.pipe(
  v.array(v.number()),
  v.transform((bytes) => Buffer.from(bytes).toString()),
);
const RECORD = v.pipe(v.string(), v.parseJson(), v.object({ MESSAGE: v.union([v.string(), BYTES]) }));

/** The last of what a unit has logged since a time. */
export async function readJournal(context: ScopeContext, unit: string, since: number): Promise<string[]> {
  // A process's last words may still be on their way. Only root can wait for them.
  if (!context.account) await runProgram(['journalctl', '--sync'], { timeout: TIMEOUT });
  // Read forwards, systemd 252 and older give the first lines after that time.
  const range = ['--reverse', `--lines=${LINES}`, `--since=@${(since / 1000).toFixed(3)}`];
  const format = ['--quiet', '--all', '--output=json', '--output-fields=MESSAGE'];
  const matches = context.account ? unitMatches(context, unit) : startMatches(unit);
  const { stdout } = await runProgram(['journalctl', ...range, ...format, ...matches], { timeout: TIMEOUT });
  const records = stdout.split('\n').map((line) => v.safeParse(RECORD, line));
  return records
    .reverse()
    .flatMap((record) => (record.success ? record.output.MESSAGE.split('\n') : []))
    .filter(Boolean);
}

/** `--user-unit` means the caller's own, so another user's unit is matched by its fields, which take no pattern. */
export function unitMatches({ account }: ScopeContext, unit: string, instances: string[] = []): string[] {
  const pattern = unit.replace('@.', '@*.');
  if (!account) return [`--unit=${pattern}`];
  if (account.uid === process.geteuid?.()) return [`--user-unit=${pattern}`];
  const names = unit === pattern ? [unit] : [unit, ...instances.map((instance) => withInstance(unit, instance))];
  const by = (field: string): string[] => [...names.map((name) => `${field}=${name}`), `_UID=${account.uid}`];
  return [...by('_SYSTEMD_USER_UNIT'), '+', ...by('USER_UNIT')];
}

/** `--unit` misses why a program could not be run: that process is gone before journald can see whose it was. */
function startMatches(unit: string): string[] {
  const about = `UNIT=${unit}`;
  return [`_SYSTEMD_UNIT=${unit}`, '+', about, '_UID=0', '+', about, `MESSAGE_ID=${SPAWN_FAILED}`];
}
