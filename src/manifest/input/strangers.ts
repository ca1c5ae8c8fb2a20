import { hasSuffix, union, without } from '../../../reconciler/index.js';
import { DiagnosticCollector } from '../collector.js';
import type { LoadContext } from '../context.js';
import { DOCUMENT_KEYS, TELLING_KEYS } from '../keys.js';
import { child, type Node } from '../node.js';
import { didYouMean } from '../suggest.js';
import type { ManifestFile } from './discover.js';
import { parseYaml } from './parse.js';

const LARGEST_LOOKED_AT = 1_000_000;
const TOP_LEVEL_KEY = /^["']?([\w.@/-]+)["']?:/gm;

export function isManifest(document: Node): boolean {
  return (
    child(document, 'services')?.kind === 'list' || TELLING_KEYS.some((key) => child(document, key)?.kind === 'mapping')
  );
}

/** Whether a file is the YAML of another program. One that has anything of a manifest, even misspelt, is not. */
export function isStranger(text: string, documents: Node[]): boolean {
  const parsed = documents.flatMap((node) => (node.kind === 'mapping' ? [...node.entries.keys()] : []));
  const keys = union(
    parsed,
    [...text.matchAll(TOP_LEVEL_KEY)].map(([, key = '']) => key),
  ).filter((key) => !key.startsWith('x-'));
  // Docker Compose has `services` too.
  const isCompose = /^\s+(image|build):/m.test(text) && !text.includes('unit_config');
  // So have cloud-init `users` and Prometheus `groups`, but as lists.
  const lists = ['users', 'groups'].filter((key) => !documents.some((node) => child(node, key)?.kind === 'mapping'));
  const isOurs = (key: string): boolean =>
    hasSuffix(key) || key.startsWith('/') || didYouMean(key, DOCUMENT_KEYS) !== undefined;
  return keys.length > 0 && !without(keys, [...lists, ...(isCompose ? ['services'] : [])]).some(isOurs);
}

/** A manifest that is not loaded would otherwise show only as units that have left, which `--prune` removes. */
export async function warnIfManifest(context: LoadContext, file: ManifestFile): Promise<void> {
  const text = await Promise.resolve()
    .then(() => file.read())
    .then(String, () => '');
  if (!/(^|[{,]\s*)["']?(units|services|files|vars)["']?\s*:/m.test(text) || text.length > LARGEST_LOOKED_AT) return;
  const documents = parseYaml(new DiagnosticCollector(), text, file.shown, { aliased: 0 });
  if (!documents.some(isManifest)) return;
  if (file.passedOver === 'json')
    context.warn(
      undefined,
      `${file.shown} is not read, as only YAML is looked for in a folder`,
      'Rename it to .yaml, or name it with -f.',
    );
  else context.warn(undefined, `${file.shown} is not read, as git ignores it`, 'To load it, name it with -f.');
}
