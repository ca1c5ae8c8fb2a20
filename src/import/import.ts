import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { append, type Diagnostic, hasSuffix, quadletTypeOf, withSuffix } from '../../reconciler/index.js';
import { readHostDirectives } from '../manifest/check/host-directives.js';
import { DiagnosticCollector } from '../manifest/collector.js';
import { accountsFor } from './accounts.js';
import { entriesFor } from './entries.js';
import { type HostView, viewHost } from './host.js';
import { noteLeftOut, treeWith } from './needs.js';
import { type ImportRequest, requestFile, requestUnit } from './request.js';
import { SecretNames } from './secrets.js';
import { writeManifest } from './write.js';

type ImportScope = 'system' | 'user';

/** A manifest for units of this host and for unit files, with one document for each scope. */
export async function importUnits(
  words: string[],
  { user = false }: { user?: boolean } = {},
): Promise<{ manifest: string; diagnostics: Diagnostic[] }> {
  const byScope = new Map<ImportScope, string[]>();
  for (const word of words) append(byScope, user || isUserFile(word) ? 'user' : 'system', word);
  const context = {
    collector: new DiagnosticCollector(),
    secrets: new SecretNames(),
    hostDirectives: await readHostDirectives(),
  };
  const documents: string[] = [];
  for (const [scope, wanted] of byScope) {
    const host = await viewHost(scope);
    const requests = wanted.flatMap((word) => requestOf(context.collector, host, word) ?? []);
    const entries = entriesFor(context.collector, host, requests);
    const tree = treeWith(host.tree, entries);
    const accounts = scope === 'system' ? await accountsFor(context.collector, tree, entries) : undefined;
    documents.push(writeManifest(context, scope, entries, accounts));
    noteLeftOut(context.collector, tree, entries);
  }
  return { manifest: documents.join('---\n'), diagnostics: context.collector.diagnostics };
}

function isUserFile(word: string): boolean {
  return word.includes('/') && /\/systemd\/user\/[^/]+$/.test(resolve(word));
}

/** A word without a slash is a unit, as it is to systemctl, unless the host has none and this folder has the file. */
function requestOf(collector: DiagnosticCollector, host: HostView, word: string): ImportRequest | undefined {
  const isUnit = host.tree.candidates(withSuffix(word)).length > 0 || host.tree.quadlets?.pathOf(word) !== undefined;
  const isFile =
    word.includes('/') || (!isUnit && (hasSuffix(word) || quadletTypeOf(word) !== undefined) && existsSync(word));
  return isFile ? requestFile(collector, host, word) : requestUnit(collector, host, word);
}
