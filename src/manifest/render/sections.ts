import { encodeKey, type SourceLocation, type UnitText } from '../../../reconciler/index.js';
import { checkDirective, checkSection } from '../check/directives.js';
import { checkValue } from '../check/values.js';
import type { LoadContext } from '../context.js';
import { readEntries } from '../fields.js';
import type { MappingEntry } from '../node.js';
import { renderValues } from './values.js';

/** The text of a unit file or drop-in, from its sections in the order that they were typed. */
export function renderSections(context: LoadContext, unit: string, sections: readonly MappingEntry[]): UnitText {
  const lines: string[] = [];
  const origin: (SourceLocation | null)[] = [];
  const secretKeys = new Set<string>();
  const write = (text: string, place?: SourceLocation): void => {
    for (const line of text.split('\n')) {
      lines.push(`${line}\n`);
      origin.push(place ?? null);
    }
  };
  for (const { key: header, value: body } of sections) {
    const section = header.text;
    if (!checkSection(context, unit, section, header.place)) continue;
    if (lines.length > 0) write('');
    write(`[${section}]`, header.place);
    for (const {
      key: { text: key, place },
      value: node,
    } of readEntries(context, body, section)) {
      if (!checkDirective(context, unit, section, key, place)) continue;
      for (const value of renderValues(context, section, key, node)) {
        checkValue(context, unit, section, key, { ...value, text: value.text.replaceAll('\\\n', ' ') });
        if (value.secret) secretKeys.add(encodeKey(`${section}.${key}`));
        write(`${key}=${value.text}`, value.place);
      }
    }
  }
  return { text: lines.join(''), secretKeys: [...secretKeys], origin };
}
