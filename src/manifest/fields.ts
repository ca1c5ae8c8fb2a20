import { posix } from 'node:path';
import { parseBoolean, parseTimespan, type Scope, type SourceLocation, union } from '../../reconciler/index.js';
import { type DiagnosticCollector, quoted } from './collector.js';
import type { LoadContext } from './context.js';
import { keyDiagnostic, quotedKey } from './key-diagnostics.js';
import { itemsOf, type MappingEntry, type Node, type Scalar, type Segment } from './node.js';
import { didYouMean } from './suggest.js';
import { interpolate, joinSegments } from './variables.js';

// Each reader returns undefined for a value that is absent, and for one that it has reported.

// Node's timers go no further than 24 days.
const LONGEST_WAIT = 24 * 86_400_000;

export type Fields<Key extends string> = Partial<Record<Key, Node>>;

/** The known keys of a mapping. `other` may claim a key that is not among them. */
export function readFields<Key extends string>(
  collector: DiagnosticCollector,
  node: Node | undefined,
  what: string,
  keys: readonly Key[],
  other?: (entry: MappingEntry) => boolean,
): Fields<Key> {
  const fields: Fields<Key> = {};
  const entries = readEntries(collector, node, what);
  for (const [index, entry] of entries.entries()) {
    const { text, place } = entry.key;
    const known = keys.find((key) => key === text);
    if (known) fields[known] = entry.value;
    else if (!other?.(entry)) {
      const hint = `Check its indentation. The keys here are ${keys.join(', ')}.`;
      // After a text of several lines, it may be one of those that lacks its indentation.
      const followsText = entries
        .slice(0, index)
        .some(({ value }) => value.kind === 'scalar' && value.text.includes('\n'));
      const hasValue = !['empty', 'invalid'].includes(entry.value.kind) && !followsText;
      const params = {
        key: quotedKey(text),
        kind: 'key',
        parent: what,
        suggestion: didYouMean(text, keys),
        hint,
        hasValue,
      };
      collector.add(keyDiagnostic('unknown-key', params, { place }));
    }
  }
  return fields;
}

export function readEntries(collector: DiagnosticCollector, node: Node | undefined, what: string): MappingEntry[] {
  if (node?.kind === 'mapping') return [...node.entries.values()];
  if (node)
    reportKind(
      collector,
      node,
      what,
      'a mapping',
      'Indent "key: value" lines below it, with a space after each colon.',
    );
  return [];
}

export function readScalar(collector: DiagnosticCollector, node: Node | undefined, what: string): Scalar | undefined {
  if (node === undefined || node.kind === 'scalar') return node;
  const hint =
    node.kind === 'empty'
      ? 'Give it one, or remove it. An empty text is written "".'
      : 'Put text that holds ": ", or starts with [ or {, in quotes.';
  return reportKind(collector, node, what, 'a single value', hint);
}

export function readSegments(context: LoadContext, node: Node | undefined, what: string): Segment[] | undefined {
  const scalar = readScalar(context, node, what);
  return scalar && interpolate(context, scalar);
}

/** A value that may be a secret. */
export function readValue(context: LoadContext, node: Node | undefined, what: string): Segment | undefined {
  const segments = readSegments(context, node, what);
  return segments && joinSegments(segments);
}

/** A value that plans show as it is, such as a name. */
export function readText(context: LoadContext, node: Node | undefined, what: string): string | undefined {
  const value = readValue(context, node, what);
  return value?.fromEnv ? refuseEnv(context, node, what) : value?.text;
}

export function refuseEnv(collector: DiagnosticCollector, node: Node | undefined, what: string): undefined {
  return collector.error(
    node?.place,
    `${what} is shown in plans, and env values never are`,
    'Use ${{ vars.NAME }}, and set it with --var.',
  );
}

export function readBoolean(context: LoadContext, node: Node | undefined, what: string): boolean | undefined {
  const text = readText(context, node, what);
  if (text === undefined) return undefined;
  return (
    parseBoolean(text) ??
    context.error(
      node?.place,
      `${what} must be true or false`,
      didYouMean(text, ['true', 'false']) ?? 'Write true or false.',
    )
  );
}

export function readChoice<Choice extends string>(
  context: LoadContext,
  node: Node | undefined,
  what: string,
  choices: readonly Choice[],
): Choice | undefined {
  const text = readText(context, node, what);
  if (text === undefined) return undefined;
  const choice = choices.find((known) => known === text);
  const all = choices.join(', ');
  return (
    choice ??
    context.error(node?.place, `${what} cannot be ${quoted(text)}`, didYouMean(text, choices) ?? `Write one of ${all}.`)
  );
}

export function readScope(context: LoadContext, node: Node | undefined): Scope | undefined {
  const text = readText(context, node, 'scope');
  if (text === undefined) return undefined;
  if (/^(system|global|user)$/.test(text) || (text.startsWith('user:') && isAccountName(text.slice('user:'.length))))
    return text as Scope;
  const hint = didYouMean(text, ['system', 'user', 'global']) ?? 'Write system, user, user:NAME or global.';
  return context.error(node?.place, `scope cannot be ${quoted(text)}`, hint);
}

function isAccountName(name: string): boolean {
  return /^\w[\w.@-]{0,254}\$?$/.test(name);
}

/** A path on the host, normalised. */
export function readPath(context: LoadContext, node: Node, what: string): string | undefined {
  const path = readText(context, node, what);
  if (path === undefined) return undefined;
  if (!path.startsWith('/'))
    return context.error(
      node.place,
      `${what} must be an absolute path`,
      'Start it with /. Neither ~ nor a specifier is expanded.',
    );
  if (/\p{Cc}/u.test(path) || path.split('/').includes('..')) {
    return context.error(node.place, `${what} holds ".." or a control character`, 'Write the path in full.');
  }
  warnOfInvisible(context, what, path, node.place);
  if (/\s$/.test(path)) context.warn(node.place, `${what} ends in a blank`, 'Remove it.');
  return posix.normalize(path).replace(/(?<=.)\/$/, '');
}

export function readPaths(context: LoadContext, node: Node | undefined, what: string): string[] {
  return union(itemsOf(node).flatMap((item) => readPath(context, item, what) ?? []));
}

export function reportKind(
  collector: DiagnosticCollector,
  node: Node,
  what: string,
  expected: string,
  hint: string,
): undefined {
  if (node.kind === 'invalid') return collector.fail();
  if (node.kind === 'empty') return collector.error(node.place, `${what} has no value`, hint);
  const found = node.kind === 'scalar' ? 'a single value' : `a ${node.kind}`;
  return collector.error(node.place, `${what} must be ${expected}, not ${found}`, hint);
}

/** Text that is copied from a dialog of Windows, or from a chat, often has an invisible character in it. */
export function warnOfInvisible(
  collector: DiagnosticCollector,
  what: string,
  text: string,
  place?: SourceLocation,
): void {
  const [found] = /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/.exec(text) ?? [];
  if (found) collector.warn(place, `${what} holds the invisible character ${quoted(found)}`, 'Type it again.');
}

/** In milliseconds. */
export function readDuration(context: LoadContext, node: Node | undefined, what: string): number | undefined {
  const text = readText(context, node, what);
  if (text === undefined) return undefined;
  const milliseconds = parseTimespan(text) ?? Infinity;
  if (milliseconds <= LONGEST_WAIT) return milliseconds;
  return context.error(
    node?.place,
    `${what} must be a time span of at most 24 days`,
    'Write it as 500ms, 30s or 2min.',
  );
}

export function readWholeNumber(
  context: LoadContext,
  node: Node | undefined,
  what: string,
  most: number,
): number | undefined {
  const text = readText(context, node, what);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
  return context.error(node?.place, `${what} must be a whole number from 0 to ${most}`, 'Write it in digits alone.');
}
