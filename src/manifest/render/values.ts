import {
  directiveType,
  endsInContinuation,
  isCommand,
  isQuadletSection,
  parseBoolean,
  shapeOf,
  takesBoolean,
  trimBlanks,
} from '../../../reconciler/index.js';
import { warnOfPastedText, warnOfShellHabits } from '../check/pitfalls.js';
import type { RenderedValue } from '../check/values.js';
import type { LoadContext } from '../context.js';
import { readFields, readScalar, readText, readValue, refuseEnv, reportKind } from '../fields.js';
import { LIMITS } from '../limits.js';
import { itemsOf, type Mapping, type MappingEntry, type Node, type Segment } from '../node.js';
import { interpolate, joinSegments } from '../variables.js';
import { joinEscaped } from './insert.js';
import {
  argumentLine,
  checkCharacters,
  commandLine,
  doubleDollars,
  doublePercents,
  environmentWord,
  escapeText,
  RenderError,
} from './literal.js';

/** One value for each time that the directive is to be written. */
export function renderValues(context: LoadContext, section: string, key: string, node: Node): RenderedValue[] {
  const items = itemsOf(node);
  if (
    items.length > 1 &&
    shapeOf(section, key) === 'single' &&
    !items.some((item) => item.kind === 'scalar' && item.text === '')
  ) {
    context.warn(node.place, `${key} takes one value, so only the last item counts`, 'Keep one item.');
  }
  return items.flatMap((item) => {
    if (item.kind === 'mapping' && directiveType(section, key) === 'ENVIRON') {
      return [...item.entries.values()].flatMap((entry) =>
        attempt(context, key, entry.key, () => variable(context, section, entry)),
      );
    }
    const isArguments = directiveType(section, key) === 'ARGUMENTS';
    if (item.kind === 'mapping' && (isCommand(section, key) || isArguments))
      return attempt(context, key, item, () => command(context, key, item, isArguments ? argumentLine : commandLine));
    return attempt(context, key, item, () => typed(context, section, key, item));
  });
}

/** The words of `{argv: [...]}`. */
export function readArgv(context: LoadContext, node: Node, what: string): Segment[] | undefined {
  const before = context.failures;
  const argv = node.kind === 'mapping' ? readFields(context, node, what, ['argv']).argv : node;
  if (context.failures > before) return undefined;
  const hint = 'Write {argv: [/path/to/program, argument]}.';
  if (!argv || (argv.kind === 'list' && argv.items.length === 0))
    return context.error(node.place, `${what} names no program`, hint);
  if (argv.kind !== 'list') return reportKind(context, argv, 'argv', 'a list', hint);
  const words = argv.items.flatMap((item) => readValue(context, item, 'an item of argv') ?? []);
  return words.length === argv.items.length ? words : undefined;
}

function attempt(
  context: LoadContext,
  key: string,
  { place }: Node,
  render: () => RenderedValue | undefined,
): RenderedValue[] {
  try {
    const value = render();
    if (value && Buffer.byteLength(`${key}=${value.text}`) >= LIMITS.lineBytes) {
      throw new RenderError('is over 1 MiB, the longest line that systemd reads', 'Put the data in a file.');
    }
    return value ? [{ ...value, place }] : [];
  } catch (error) {
    if (!(error instanceof RenderError)) throw error;
    context.error(place, `${key} ${error.message}`, error.hint);
    return [];
  }
}

function variable(context: LoadContext, section: string, entry: MappingEntry): RenderedValue | undefined {
  const [name, value] = [
    readText(context, entry.key, 'a variable name'),
    readValue(context, entry.value, 'this variable'),
  ];
  if (name === undefined || !value) return undefined;
  if (value.secret) addSpellings(context, value);
  return {
    text: environmentWord(name, isQuadletSection(section) ? doubleDollars(value.text) : value.text),
    secret: value.secret,
  };
}

function command(
  context: LoadContext,
  key: string,
  node: Mapping,
  join: (words: string[]) => string,
): RenderedValue | undefined {
  const [only, ...others] = node.entries.keys();
  if (others.length === 0 && only?.includes(' '))
    throw new RenderError('holds ": ", which makes YAML read it as a mapping', 'Put the command in quotes.');
  const words = readArgv(context, node, key);
  for (const word of words ?? []) if (word.secret) addSpellings(context, word);
  return words && { text: join(words.map(({ text }) => text)), secret: words.some(({ secret }) => secret) };
}

function addSpellings(context: LoadContext, { text, placeholder }: Segment): void {
  if (placeholder || text === '') return;
  for (const spelling of [doublePercents(text), doubleDollars(doublePercents(text))]) {
    // A word that needs no escapes is covered by the secrets inside it.
    if (escapeText(spelling, '"') !== text) context.secrets.add(spelling).add(escapeText(spelling, '"'));
  }
}

function typed(context: LoadContext, section: string, key: string, node: Node): RenderedValue | undefined {
  const scalar = readScalar(context, node, key);
  const segments = scalar && interpolate(context, { ...scalar, text: trimBlanks(scalar.text) });
  if (!scalar || !segments) return undefined;
  if (scalar.foldedBackslash) {
    throw new RenderError(
      'has a backslash at the end of a line that YAML joins to the next',
      'Remove the backslashes, or start the value with | to keep its lines.',
    );
  }
  warnOfPastedText(context, section, key, scalar.text, scalar.place);
  warnOfShellHabits(context, section, key, scalar.text, scalar.place);
  const { secret, fromEnv, placeholder } = joinSegments(segments);
  if (fromEnv && shapeOf(section, key) === 'units') return refuseEnv(context, node, key);
  const text =
    segments.length === 1
      ? trimBlanks(scalar.text)
      : joinEscaped(section, key, segments, (spelling) => placeholder || context.secrets.add(spelling));
  checkLines(checkCharacters(text));
  const wantsBoolean = key === 'Restart' || takesBoolean(directiveType(section, key) ?? '', key);
  if (scalar.plain && wantsBoolean && /^(true|false|yes|no|on|off)$/i.test(text))
    return { text: parseBoolean(text) ? 'yes' : 'no', secret };
  return { text, secret };
}

function checkLines(text: string): void {
  const lines = text.split('\n');
  if (text.includes('\r') || !lines.slice(0, -1).every(endsInContinuation)) {
    throw new RenderError(
      'holds a line break, which would start another directive',
      'End the line with a backslash to continue it, or give a list to repeat the directive.',
    );
  }
  if (endsInContinuation(text))
    throw new RenderError(
      'ends in a backslash, which would swallow the next directive',
      'Remove the backslash, or double it.',
    );
  if (lines.slice(1).some((line) => /^[ \t]*[#;]/.test(line))) {
    throw new RenderError(
      'has a continued line that starts with # or ;, which systemd drops as a comment',
      'Remove the line, or join it to the one above.',
    );
  }
}
