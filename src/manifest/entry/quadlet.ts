import { parseUnitText, quadletSection, quadletTypeOf } from '../../../reconciler/index.js';
import { DiagnosticCollector } from '../collector.js';
import type { LoadContext } from '../context.js';
import { decodeText } from '../input/decode.js';
import type { ManifestFile } from '../input/discover.js';
import { readSource } from '../input/source.js';
import { child, children, type Node } from '../node.js';

/** Whether an entry is a Quadlet file. Without the matching section, `web.container` means `web.container.service`. */
export async function isQuadletEntry(
  context: LoadContext,
  name: string,
  entry: Node,
  file: ManifestFile,
): Promise<boolean> {
  if (!quadletTypeOf(name)) return false;
  const section = quadletSection(name);
  for (const part of [entry, ...children(child(entry, 'dropins'))]) {
    if (child(part, section)) return true;
    const node = child(part, 'source');
    const source = node && (await readSource(context, node, file));
    if (!source) continue;
    // Of a file that cannot be decrypted here, only the name is known.
    if (source.placeholder && quadletTypeOf(source.shown.replace(/\.age$/i, '')) === quadletTypeOf(name)) return true;
    const text = decodeText(new DiagnosticCollector(), source.bytes, source.shown) ?? '';
    if (parseUnitText(text).sections.some((own) => own.name === section)) return true;
  }
  return false;
}
