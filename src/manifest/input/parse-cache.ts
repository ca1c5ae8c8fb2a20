import { deserialize, serialize } from 'node:v8';
import type { Diagnostic } from '../../../reconciler/index.js';
import { cacheEntry } from '../../host/cache.js';
import { DiagnosticCollector } from '../collector.js';
import type { Node } from '../node.js';
import { parseYaml } from './parse.js';

interface Parsed {
  documents: Node[];
  diagnostics: Diagnostic[];
  aliased: number;
}

/** As `parseYaml`, but a text that has been parsed before comes from the cache. */
export const parseYamlCached: typeof parseYaml = (collector, text, file, budget) => {
  const entry = cacheEntry([file, String(budget.aliased), text]);
  const stored = entry?.read();
  // Unlike JSON, this keeps the nodes that aliases share as one.
  const parsed = stored ? (deserialize(stored) as Parsed) : parse(text, file, { ...budget });
  if (!stored) entry?.write(serialize(parsed));
  for (const diagnostic of parsed.diagnostics) collector.add(diagnostic);
  budget.aliased = parsed.aliased;
  return parsed.documents;
};

function parse(text: string, file: string, budget: { aliased: number }): Parsed {
  const collector = new DiagnosticCollector();
  const documents = parseYaml(collector, text, file, budget);
  return { documents, diagnostics: collector.diagnostics, aliased: budget.aliased };
}
