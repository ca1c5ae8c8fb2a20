import { resolve } from 'node:path';
import { foldersAbove } from '../../../reconciler/index.js';
import { describeFsError } from '../../host/files/errors.js';
import { DiagnosticCollector } from '../collector.js';
import type { LoadContext } from '../context.js';
import { child, children, type Node } from '../node.js';
import { matchesPattern } from '../pattern.js';
import { decodeText } from './decode.js';
import { discover, type ManifestFile } from './discover.js';
import { parseYamlCached } from './parse-cache.js';
import { parseYaml } from './parse.js';
import { isInside } from './paths.js';
import { isManifest, isStranger, warnIfManifest } from './strangers.js';

export interface ParsedFile {
  file: ManifestFile;
  documents: Node[];
}

/** Finds and parses the manifests. YAML that a `source:` names is someone's data, and its faults are not ours. */
export async function readManifests(context: LoadContext): Promise<ParsedFile[]> {
  const budget = { aliased: 0 };
  const parse = context.options.cache ? parseYamlCached : parseYaml;
  const candidates: (ParsedFile & { collector: DiagnosticCollector; text?: string })[] = [];
  const found = discover(context);
  for (const file of found.filter(({ passedOver }) => !passedOver)) {
    const collector = new DiagnosticCollector();
    const text = await readFile(collector, file);
    const documents: Node[] = text === undefined ? [{ kind: 'invalid' }] : parse(collector, text, file.shown, budget);
    candidates.push({ file, documents, collector, text });
  }
  const isSource = sourceTest(candidates);
  const loaded = new Set(candidates.map(({ file }) => file.shown));
  for (const file of found)
    if (file.passedOver && !loaded.has(file.shown) && !isSource({ file, documents: [] }))
      await warnIfManifest(context, file);
  const manifests = candidates.filter((candidate) => {
    const { file, text, documents } = candidate;
    if (isSource(candidate)) return false;
    if (!file.foundAt || text === undefined || !isStranger(text, documents)) return true;
    const hint = 'Name the manifests with -f, or keep them in a folder of their own.';
    return context.error(
      { file: file.shown, line: 1, column: 1 },
      'this is not a sysinit manifest: it has no units, files or vars',
      hint,
    );
  });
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
      else if (path !== file.foundAt && !isInside(file.folder, path)) named.add(path);
    }
  }
  // A source with a variable in it names other files on other hosts. It may match a real manifest too.
  return ({ file: { foundAt }, documents }) =>
    (foundAt === undefined ? [] : [foundAt, ...foldersAbove(foundAt)]).some(
      (path) =>
        named.has(path) ||
        (!documents.some(isManifest) && [...patterns].some((pattern) => matchesPattern(path, pattern))),
    );
}

function sourcesOf(document: Node): string[] {
  const entries = ['units', 'files'].flatMap((key) => children(child(document, key)));
  const dropins = children(child(document, 'units')).flatMap((unit) => children(child(unit, 'dropins')));
  return [...entries, ...dropins]
    .map((entry) => child(entry, 'source'))
    .flatMap((source) => (source?.kind === 'scalar' ? source.text : []));
}
