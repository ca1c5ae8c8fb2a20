import { execa } from 'execa';
import {
  type DesiredUnit,
  maskJournalLine,
  type Scope,
  secretValues,
  settingsOfEntry,
  SysinitError,
} from '../../../reconciler/index.js';
import { unitMatches } from '../../host/systemd/journal.js';
import { noSuchUser, resolveLiveScope } from '../session/scopes.js';

// Older releases print it first. `--quiet` would also drop the hint about missing rights.
const HEADING = /^-- Journal begins at /;

export interface LogsRequest {
  unit: string;
  scope: Scope;
  lines: number;
  follow?: boolean;
  /** The unit's entry, if the manifests have one. */
  entry?: DesiredUnit;
  secrets: string[];
}

/** A unit's journal lines, masked. A template stands for all its instances. */
export async function* streamLogs(request: LogsRequest): AsyncGenerator<string> {
  const { unit, entry, scope, lines, follow } = request;
  const secrets = [...request.secrets, ...secretValues(entry ? settingsOfEntry(entry) : {})];
  const context = await resolveLiveScope(scope === 'global' ? 'user' : scope);
  if (!context) throw noSuchUser(scope);
  const words = [
    '--namespace=*',
    `--lines=${lines}`,
    ...(follow ? ['--follow'] : []),
    ...unitMatches(context, unit, entry?.instances),
  ];
  const journal = execa('journalctl', words, { stdin: 'ignore', stderr: 'inherit', buffer: false, reject: false });
  try {
    for await (const line of journal) if (!HEADING.test(line)) yield maskJournalLine(line, unit, secrets);
    const { failed, shortMessage = '' } = await journal;
    if (failed) throw new SysinitError(shortMessage);
  } finally {
    journal.kill();
  }
}
