import { createInterface } from 'node:readline';
import { execa } from 'execa';
import {
  type DesiredUnit,
  diagnosticFrom,
  type Hooks,
  maskJournalLine,
  quadletTypeOf,
  type Scope,
  secretValues,
  settingsOfEntry,
  SysinitError,
  stemOf,
  templateOf,
  union,
  UnitTree,
} from '../../../reconciler/index.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { openHost } from '../../host/systemd/host.js';
import { unitMatches } from '../../host/systemd/journal.js';
import { noSuchUser, resolveLiveScope } from '../session/scopes.js';
import type { Session } from '../session/session.js';
import { findSecrets } from '../stored/secrets.js';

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

/** Reports a unit's journal lines as progress, masked. A template stands for all its instances. */
export async function streamLogs(session: Session, request: LogsRequest, { onProgress, signal }: Hooks): Promise<void> {
  const { entry, scope, lines, follow } = request;
  const context = await resolveLiveScope(scope === 'global' ? 'user' : scope);
  if (!context) throw noSuchUser(scope);
  const unit = entry ? request.unit : await withQuadletService(context, request.unit);
  const warn = (message: string): void =>
    onProgress?.({ kind: 'notice', diagnostic: { severity: 'warning', message } });
  const stored = await findSecrets(session, { unit, scope }).catch((error: unknown) => {
    warn(`the secrets of the state may not be masked: ${diagnosticFrom(error).message}`);
    return [];
  });
  const secrets = union(request.secrets, stored, secretValues(entry ? settingsOfEntry(entry) : {}));
  const words = [
    '--namespace=*',
    `--lines=${lines}`,
    ...(follow ? ['--follow'] : []),
    ...unitMatches(context, unit, entry?.instances),
  ];
  const journal = execa('journalctl', words, { stdin: 'ignore', buffer: false, reject: false, cancelSignal: signal });
  createInterface({ input: journal.stderr }).on('line', warn);
  for await (const line of journal)
    if (!HEADING.test(line)) onProgress?.({ kind: 'output', line: maskJournalLine(line, unit, secrets) });
  const { failed, shortMessage = '' } = await journal;
  if (failed && !signal?.aborted) throw new SysinitError(shortMessage);
}

/** `web.container.service` stands for the service of `web.container`, if the host has that file. */
async function withQuadletService(context: ScopeContext, unit: string): Promise<string> {
  const file = stemOf(unit);
  if (!quadletTypeOf(file)) return unit;
  const { reader } = openHost(context);
  const { quadlets } = new UnitTree(await reader.layout(), await reader.readQuadlets());
  return (quadlets?.pathOf(templateOf(file) ?? file) && quadlets.serviceOf(file)) ?? unit;
}
