import { resolve } from 'node:path';
import { ENTRY_KEYS } from '../../../reconciler/index.js';
import { describeFsError } from '../../host/files/errors.js';
import { DiagnosticCollector } from '../collector.js';
import type { LoadContext } from '../context.js';
import { child, children, type Node } from '../node.js';
import { matchesPattern } from '../pattern.js';
import { decodeText } from './decode.js';
import { discover, type ManifestFile } from './discover.js';
import { parseYaml } from './parse.js';

export interface ParsedFile {
  file: ManifestFile;
  documents: Node[];
}

/** Finds and parses the manifests. YAML that a `source:` names is someone's data, and its faults are not ours. */
export async function readManifests(context: LoadContext): Promise<ParsedFile[]> {
  const budget = { aliased: 0 };
  const candidates: (ParsedFile & { collector: DiagnosticCollector; text?: string })[] = [];
  for (const file of discover(context)) {
    const collector = new DiagnosticCollector();
    const text = await readFile(collector, file);
    const documents: Node[] =
      text === undefined ? [{ kind: 'invalid' }] : parseYaml(collector, text, file.shown, budget);
    candidates.push({ file, documents, collector, text });
  }
  const isSource = sourceTest(candidates);
  const manifests = candidates.filter((candidate) => !isSource(candidate));
  for (const { file, collector, text } of manifests) {
    for (const diagnostic of collector.diagnostics) context.add(diagnostic);
    // While a manifest does not parse, a file that it names as a secret source passes for a manifest too.
    if (
      text !== undefined &&
      (!file.foundAt || /^["']?(units|services|files|vars|project|hosts|scope)["']?:/im.test(text))
    )
      context.excerpts.add(file.shown, text);
  }
  return manifests;
}

async function readFile(collector: DiagnosticCollector, file: ManifestFile): Promise<string | undefined> {
  try {
    return decodeText(collector, await file.read(), file.shown);
  } catch (error) {
    return collector.error(
      undefined,
      `cannot read ${file.shown} (${describeFsError(error)})`,
      'Mend the file, or move it away.',
    );
  }
}

function sourceTest(candidates: ParsedFile[]): (candidate: ParsedFile) => boolean {
  const [named, patterns] = [new Set<string>(), new Set<string>()];
  for (const { file, documents } of candidates) {
    for (const source of documents.flatMap(sourcesOf)) {
      const path = resolve(file.folder, source.replace(/\$\{\{[^{}]*\}\}/g, '*'));
      if (source.includes('${{')) patterns.add(path);
      else if (path !== file.foundAt) named.add(path);
    }
  }
  // A source with a variable in it names other files on other hosts. It may match a real manifest too.
  return ({ file: { foundAt }, documents }) =>
    foundAt !== undefined &&
    (named.has(foundAt) ||
      (!documents.some(isManifest) && [...patterns].some((pattern) => matchesPattern(foundAt, pattern))));
}

function sourcesOf(document: Node): string[] {
  const entries = ENTRY_KEYS.flatMap((key) => children(child(document, key)));
  const dropins = children(child(document, 'units')).flatMap((unit) => children(child(unit, 'dropins')));
  return [...entries, ...dropins]
    .map((entry) => child(entry, 'source'))
    .flatMap((source) => (source?.kind === 'scalar' ? source.text : []));
}

function isManifest(document: Node): boolean {
  return (
    child(document, 'services')?.kind === 'list' ||
    [...ENTRY_KEYS, 'vars'].some((key) => child(document, key)?.kind === 'mapping')
  );
}
