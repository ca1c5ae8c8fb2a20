import { type Desired, type DesiredFile, type DesiredUnit, emptyDesired } from '../../../reconciler/index.js';
import { DuplicateCheck, withoutFileConflicts, withoutUnitConflicts } from '../check/conflicts.js';
import { warnOfSystemTarget } from '../check/pitfalls.js';
import { warnOfWindowsFiles } from '../check/windows-files.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import { readFile } from '../entry/file.js';
import { readService, serviceEntries } from '../entry/service.js';
import { readUnit } from '../entry/unit.js';
import { readEntries, readScope } from '../fields.js';
import type { ParsedFile } from '../input/read.js';
import { LIMITS } from '../limits.js';
import { child, type MappingEntry } from '../node.js';
import { didYouMean } from '../suggest.js';
import { defineVars, readProject, selectDocuments } from './documents.js';

/** What parsed manifests ask of this host. An entry with an error is left out. */
export async function buildDesired(context: LoadContext, parsed: ParsedFile[]): Promise<Desired> {
  const documents = selectDocuments(context, parsed);
  defineVars(context, documents);
  const project = readProject(context, documents);
  const units: DesiredUnit[] = [];
  const files: DesiredFile[] = [];
  const duplicates = new DuplicateCheck(context);
  let count = 0;

  async function collect<Result extends DesiredUnit | DesiredFile>(
    into: Result[],
    entries: MappingEntry[],
    read: (entry: MappingEntry) => Promise<Result | undefined> | Result | undefined,
  ): Promise<void> {
    count += entries.length;
    for (const entry of entries) {
      if (count > LIMITS.entries) return;
      const before = context.failures;
      const result = await read(entry);
      if (result && context.failures === before) into.push(result);
      if (result && 'instances' in result) count += result.instances.length;
    }
  }

  for (const { file, fields } of documents) {
    const scope = readScope(context, fields.scope) ?? (context.options.user ? 'user' : 'system');
    const document = { scope, file, duplicates };
    await collect(units, readEntries(context, fields.units, 'units'), (entry) => readUnit(context, entry, document));
    await collect(units, serviceEntries(context, fields.services), (entry) => readService(context, entry, document));
    await collect(files, readEntries(context, fields.files, 'files'), (entry) => readFile(context, entry, document));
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
  for (const unit of units) warnOfSystemTarget(context, unit);
  warnOfWindowsFiles(context, files, units);
  if (context.failures === 0) checkProject(context, count, namesHosts);
  return {
    project,
    units: withoutUnitConflicts(context, units),
    files: withoutFileConflicts(context, files, units),
    secrets: [...context.secrets],
  };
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
