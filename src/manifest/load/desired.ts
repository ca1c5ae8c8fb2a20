import {
  type Desired,
  type DesiredEntry,
  emptyDesired,
  ENTRY_KEYS,
  type EntryKey,
  mapEntries,
} from '../../../reconciler/index.js';
import { DuplicateCheck, withoutPathConflicts, withoutUnitConflicts } from '../check/conflicts.js';
import { warnOfLaterScopes } from '../check/later-scopes.js';
import { warnOfSystemTarget } from '../check/pitfalls.js';
import { warnOfWindowsFiles } from '../check/windows-files.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import { readAccount } from '../entry/account.js';
import { readPathEntry } from '../entry/path.js';
import { readService, serviceEntries } from '../entry/service.js';
import { readUnit } from '../entry/unit.js';
import { readEntries, readScope } from '../fields.js';
import type { ParsedFile } from '../input/read.js';
import { LIMITS } from '../limits.js';
import { child, type MappingEntry } from '../node.js';
import { didYouMean } from '../suggest.js';
import { defineVars, readProject, selectDocuments } from './documents.js';

/** What one entry comes to. Undefined stands for one that has an error. */
type Lists = Partial<Record<EntryKey, (DesiredEntry | undefined)[]>>;

/** What parsed manifests ask of this host. An entry with an error is left out. */
export async function buildDesired(context: LoadContext, parsed: ParsedFile[]): Promise<Desired> {
  const documents = selectDocuments(context, parsed);
  defineVars(context, documents);
  const project = readProject(context, documents);
  const found = new Map<EntryKey, DesiredEntry[]>(ENTRY_KEYS.map((key) => [key, []]));
  const duplicates = new DuplicateCheck(context);
  let count = 0;

  async function collect(
    entries: MappingEntry[],
    read: (entry: MappingEntry) => Promise<Lists> | Lists,
  ): Promise<void> {
    count += entries.length;
    for (const entry of entries) {
      if (count > LIMITS.entries) return;
      const before = context.failures;
      const lists = await read(entry);
      for (const key of ENTRY_KEYS) {
        const own = (lists[key] ?? []).filter((item) => item !== undefined);
        for (const item of context.failures === before ? own : []) found.get(key)?.push(item);
        count +=
          Math.max(own.length - 1, 0) + own.flatMap((item) => ('instances' in item ? item.instances : [])).length;
      }
    }
  }

  for (const { file, fields } of documents) {
    const scope = readScope(context, fields.scope) ?? (context.options.user ? 'user' : 'system');
    const document = { scope, file, duplicates };
    await collect(readEntries(context, fields.units, 'units'), async (entry) => ({
      units: [await readUnit(context, entry, document)],
    }));
    await collect(serviceEntries(context, fields.services), (entry) => ({
      units: [readService(context, entry, document)],
    }));
    await collect(readEntries(context, fields.files, 'files'), (entry) => readPathEntry(context, entry, document));
    for (const kind of ['group', 'user'] as const) {
      const entries = readEntries(context, fields[`${kind}s`], `${kind}s`);
      await collect(entries, (entry) => ({ accounts: [readAccount(context, kind, entry, document)] }));
    }
  }
  if (count > LIMITS.entries) {
    context.error(
      undefined,
      `there are over ${LIMITS.entries} units, instances and files`,
      'Split them into projects.',
    );
    return emptyDesired(project);
  }
  const namesHosts = parsed.some((file) => file.documents.some((node) => child(node, 'hosts')));
  context.usesHostName ||= namesHosts;
  const desired = mapEntries(
    { ...emptyDesired(project), secrets: [...context.secrets] },
    (_none, key) => found.get(key) ?? [],
  );
  const { units, files } = desired;
  for (const unit of units) warnOfSystemTarget(context, unit);
  warnOfWindowsFiles(context, files, units);
  warnOfLaterScopes(context, desired);
  if (context.failures === 0) checkProject(context, count, namesHosts);
  return withoutPathConflicts(context, { ...desired, units: withoutUnitConflicts(context, units) });
}

function checkProject(context: LoadContext, count: number, namesHosts: boolean): void {
  const { allowEmpty, hostName, vars = {} } = context.options;
  if (count === 0 && !allowEmpty) {
    const message = `the manifests hold no units and no files${namesHosts ? ` for the host ${quoted(hostName)}` : ''}`;
    const [unitFile] = context.unitFiles;
    if (unitFile === undefined) context.error(undefined, message, 'If that is meant, pass --allow-empty.');
    else
      context.error(
        undefined,
        `there are unit files here, such as ${unitFile}, but no manifest`,
        `Make one of them with "sysinit import ${unitFile.includes('/') ? '' : './'}${unitFile}".`,
      );
  }
  const declared = [...context.vars.keys()].filter((name) => !Object.hasOwn(vars, name));
  for (const name of Object.keys(vars).filter((name) => !context.usedVars.has(name))) {
    context.warn(
      undefined,
      `no manifest uses the variable ${quoted(name)} that --var sets`,
      didYouMean(name, declared) ?? 'Check its spelling.',
    );
  }
}
