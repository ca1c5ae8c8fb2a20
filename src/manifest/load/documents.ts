import { isProjectName, type SourceLocation } from '../../../reconciler/index.js';
import { quoted, showPlace } from '../collector.js';
import type { LoadContext } from '../context.js';
import { type Fields, readEntries, readFields, readScalar, readText } from '../fields.js';
import type { ManifestFile } from '../input/discover.js';
import type { ParsedFile } from '../input/read.js';
import { DOCUMENT_KEYS } from '../keys.js';
import { itemsOf, type Node } from '../node.js';
import { matchesPattern } from '../pattern.js';

export interface Document {
  file: ManifestFile;
  fields: Fields<(typeof DOCUMENT_KEYS)[number]>;
}

/** The documents that apply to this host. */
export function selectDocuments(context: LoadContext, files: ParsedFile[]): Document[] {
  return files.flatMap(({ file, documents }) =>
    documents.flatMap((node) => {
      if (node.kind === 'empty') return [];
      if (node.kind !== 'mapping') context.varsIncomplete = true;
      const fields = readFields(context, node, 'a manifest', DOCUMENT_KEYS, ({ key }) => key.text.startsWith('x-'));
      // A heading whose entries are all commented out.
      for (const key of ['vars', 'units', 'services', 'files', 'users', 'groups'] as const)
        if (fields[key]?.kind === 'empty') delete fields[key];
      return !fields.hosts || appliesHere(context, fields.hosts) ? { file, fields } : [];
    }),
  );
}

/** Variables are shared by all documents. One for some hosts overrides one for all, and `--var` overrides both. */
export function defineVars(context: LoadContext, documents: Document[]): void {
  for (const forSomeHosts of [false, true]) {
    const defined = new Map<string, { text?: string; place?: SourceLocation }>();
    for (const { fields } of documents.filter(({ fields }) => Boolean(fields.hosts) === forSomeHosts)) {
      if (fields.vars && fields.vars.kind !== 'mapping') context.varsIncomplete = true;
      for (const { key, value } of readEntries(context, fields.vars, 'vars')) {
        if (!/^[\w-]+$/.test(key.text))
          context.error(key.place, 'this is not a variable name', 'Use letters, digits, _ and -.');
        const [first, node] = [defined.get(key.text), readScalar(context, value, 'this variable')];
        if (first && first.text !== node?.text && !Object.hasOwn(context.options.vars ?? {}, key.text)) {
          const hint = 'All documents share their variables. Keep one, or give their documents different hosts.';
          context.error(key.place, `vars.${key.text} has another value at ${showPlace(first.place)}`, hint);
        }
        defined.set(key.text, first ?? { text: node?.text, place: key.place });
        context.vars.set(key.text, { node });
      }
    }
  }
  for (const [name, text] of Object.entries(context.options.vars ?? {})) {
    if (context.vars.has(name)) context.usedVars.add(name);
    context.vars.set(name, { segments: [{ text }] });
  }
}

export function readProject(context: LoadContext, documents: Document[]): string {
  const valid = (name: string, place?: SourceLocation): string => {
    const hint = 'Use up to 64 letters, digits, dots, _ and -, with a letter or digit first.';
    if (!isProjectName(name)) context.error(place, `${quoted(name)} is not a project name`, hint);
    return isProjectName(name) ? name : 'default';
  };
  if (context.options.project !== undefined) return valid(context.options.project);
  let first: { name: string; place?: SourceLocation } | undefined;
  for (const { fields } of documents) {
    const [name, place] = [readText(context, fields.project, 'project'), fields.project?.place];
    if (name === undefined) continue;
    first ??= { name, place };
    if (name !== first.name) {
      context.error(
        place,
        `a run has one project, and ${showPlace(first.place)} names ${quoted(first.name)}`,
        'Apply each project by itself.',
      );
    }
  }
  return first ? valid(first.name, first.place) : 'default';
}

function appliesHere(context: LoadContext, node: Node): boolean {
  const host = context.options.hostName.toLowerCase();
  const matches = itemsOf(node).map((item) => {
    const pattern = readScalar(context, item, 'hosts')?.text.toLowerCase();
    if (pattern === undefined) return false;
    if (!/^[\w.*?-]{1,255}$/.test(pattern)) {
      return context.error(
        item.place,
        `${quoted(pattern)} is not a host pattern`,
        'Give a list of host names, in which * and ? are the only wildcards.',
      );
    }
    return matchesPattern(host, pattern) || matchesPattern(host.replace(/\..*/, ''), pattern);
  });
  return matches.includes(true);
}
