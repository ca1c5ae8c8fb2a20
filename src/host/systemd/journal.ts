import * as v from 'valibot';
import { type JournalLine, withInstance } from '../../../reconciler/index.js';
import { runProgram } from '../process/program.js';
import type { ScopeContext } from '../scope-context.js';

const LINES = 20;
const TIMEOUT = 10_000;
/** The ids of systemd's messages about a unit, from sd-messages.h. The system's manager and the users' use the same. */
export const UNIT_EVENTS = {
  started: '39f53479d3a045ac8e11786248231fbf',
  stopped: '9d1aaa27d60140bd96365438aad20286',
  ended: '7ad2d189f7e94e70a38c781354912448',
  failed: 'd9b373ed55a64feb8242e02dbe79a49c',
};
// SD_MESSAGE_SPAWN_FAILED.
const SPAWN_FAILED = '641257651c1b4ec9a8624d7a40a9e1e7';
// A message that is not plain text comes as its bytes.
const BYTES = v.pipe(
  v.array(v.number()),
  v.transform((bytes) => Buffer.from(bytes).toString()),
);
const RECORD = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ MESSAGE: v.union([v.string(), BYTES]), MESSAGE_ID: v.optional(v.unknown()) }),
);

/** The last of what a unit has logged since a time. */
export async function readJournal(
  context: ScopeContext,
  unit: string,
  since: number,
  namespace?: string,
): Promise<JournalLine[]> {
  // A process's last lines may not be in the journal yet. Only root can wait for them.
  for (const flags of context.account ? [] : namespace ? [[], [`--namespace=${namespace}`]] : [[]])
    await runProgram(['journalctl', '--sync', ...flags], { timeout: TIMEOUT });
  // Read forwards, systemd 252 and older give the first lines after that time.
  const range = ['--reverse', `--lines=${LINES}`, `--since=@${(since / 1000).toFixed(3)}`];
  // What systemd says about the unit stays in the default namespace.
  if (namespace) range.push(`--namespace=+${namespace}`);
  const format = ['--quiet', '--all', '--output=json', '--output-fields=MESSAGE,MESSAGE_ID'];
  const matches = context.account ? unitMatches(context, unit) : startMatches(unit);
  const { stdout } = await runProgram(['journalctl', ...range, ...format, ...matches], { timeout: TIMEOUT });
  const records = stdout.split('\n').map((line) => v.safeParse(RECORD, line));
  return records.reverse().flatMap(({ success, output }) => {
    if (!success) return [];
    const event = (['started', 'failed'] as const).find((name) => UNIT_EVENTS[name] === output.MESSAGE_ID);
    return output.MESSAGE.split('\n').flatMap((text) => (text ? { text, event } : []));
  });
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
