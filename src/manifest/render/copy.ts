import {
  type Assignment,
  directiveType,
  encodeKey,
  parseUnitText,
  quadletSection,
  quadletTypeOf,
  shapeOf,
  type SourceLocation,
  splitWords,
  typeOf,
  type UnitText,
  withoutHeader,
} from '../../../reconciler/index.js';
import { checkDirective, checkSection } from '../check/directives.js';
import {
  warnOfBrokenContinuation,
  warnOfPastedText,
  warnOfShellHabits,
  warnOfTrailingComment,
} from '../check/pitfalls.js';
import { checkValue } from '../check/values.js';
import type { LoadContext } from '../context.js';
import { decodeText } from '../input/decode.js';
import type { Source } from '../input/source.js';

/** The text of a unit file or drop-in, from a `source:` file. It gets the checks that sections get. */
export function copySource(
  context: LoadContext,
  unit: string,
  source: Source,
  role: 'unit' | 'drop-in',
): UnitText | undefined {
  if (source.placeholder) return placeholder(unit, source.bytes.toString(), role);
  const whole = decodeText(context, source.bytes, source.shown);
  if (whole === undefined) return undefined;
  const at = (line: number): SourceLocation => ({ file: source.shown, line, column: 1 });
  const { sections, assignments, faults } = parseUnitText(whole);
  if (sections.length === 0 && (role === 'unit' || faults.length > 0)) {
    // No excerpt: it may be any file at all, named by mistake.
    return context.error(
      at(1),
      'this is not a unit file, as it has no [Section]',
      'Check the source. To mask a unit, use masked.',
    );
  }
  if (!source.encrypted) context.excerpts.add(source.shown, whole);
  for (const { line, message } of faults)
    context.addIgnorable(unit, {
      place: at(line),
      message,
      hint: 'To continue a line, make a backslash its very last character.',
    });
  const valid = new Set(
    sections.filter(({ name, line }) => checkSection(context, unit, name, at(line))).map(({ name }) => name),
  );
  const secretKeys = new Set<string>();
  for (const assignment of assignments) {
    const { section, key, value, line } = assignment;
    const secret = source.encrypted && shapeOf(section, key) !== 'units';
    if (secret) secretKeys.add(encodeKey(`${section}.${key}`));
    if (secret) for (const part of secretParts(assignment)) context.secrets.add(part);
    if (valid.has(section) && checkDirective(context, unit, section, key, at(line))) {
      checkValue(context, unit, section, key, { text: value, place: at(line), secret });
      warnOfPastedText(context, section, key, value, at(line));
      warnOfShellHabits(context, section, key, value, at(line));
      warnOfBrokenContinuation(context, value, at(line));
      warnOfTrailingComment(context, key, value, at(line));
    }
  }
  const text = withoutHeader(whole);
  const origin =
    text === whole
      ? source.shown
      : text
          .split('\n')
          .slice(1)
          .map((_line, index) => at(index + 2));
  return { text, secretKeys: [...secretKeys], origin };
}

// Keywords such as "simple" and "true" tell nothing, and would be blanked out of every message.
function secretParts({ section, key, value }: Assignment): string[] {
  const type = directiveType(section, key) ?? '';
  if (value === '' || /^(BOOLEAN|SERVICE\w+)$/.test(type)) return [];
  if (key.startsWith('SetCredential')) return [value, value.slice(value.indexOf(':') + 1)];
  return type === 'ENVIRON' ? [value, ...splitWords(value).map((word) => word.slice(word.indexOf('=') + 1))] : [value];
}

function placeholder(unit: string, word: string, role: 'unit' | 'drop-in'): UnitText {
  if (quadletTypeOf(unit)) {
    const [section, key] = [
      quadletSection(unit),
      { kube: 'Yaml', build: 'ImageTag' }[typeOf(unit) as string] ?? 'Image',
    ];
    return { text: `[${section}]\n${key}=${word}\n`, secretKeys: [`${section}.${key}`] };
  }
  if (typeOf(unit) !== 'service') return { text: `[Unit]\nDescription=${word}\n`, secretKeys: ['Unit.Description'] };
  const text = `[Service]\nEnvironment=ENCRYPTED=${word}\n${role === 'unit' ? 'ExecStart=/bin/true\n' : ''}`;
  return { text, secretKeys: ['Service.Environment'] };
}
