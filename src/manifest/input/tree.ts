import { type Alias, isAlias, isMap, isSeq, type ParsedNode, type Scalar as YamlScalar, type YAMLMap } from 'yaml';
import type { SourceLocation } from '../../../reconciler/index.js';
import { type DiagnosticCollector, showPlace } from '../collector.js';
import { keyDiagnostic, quotedKey } from '../key-diagnostics.js';
import { inMebibytes, LIMITS } from '../limits.js';
import { itemsOf, type MappingEntry, type Node } from '../node.js';

// About what a value costs beyond its text, so that a flood of empty ones counts too.
const NODE_BYTES = 64;
const QUOTE = 'Put the value in single quotes.';

/** What web pages and word processors put where YAML needs a space: before a line's text, or after its colon or dash. */
export const ODD_SPACE = /^ *(- *|[\w.@/-]+: *)?[\u00a0\u2000-\u200b\u202f\u3000]/;
export const ODD_SPACE_FAULT: [message: string, hint: string] = [
  'this line has a no-break or wide space where YAML needs a plain one',
  'Type its spaces again.',
];

/** Turns one parsed document into nodes. It keeps its own anchors: the parser's look-up is quadratic. */
export class TreeBuilder {
  readonly #anchors = new Map<string, { node: Node; bytes: number }>();
  #bytes = 0;
  #hasOddSpace = false;

  constructor(
    private readonly collector: DiagnosticCollector,
    private readonly text: string,
    private readonly placeAt: (offset: number) => SourceLocation,
    private readonly budget: { aliased: number },
  ) {}

  build(parsed: ParsedNode | null): Node {
    if (!parsed) return { kind: 'empty' };
    const place = this.placeAt(parsed.range[0]);
    if (isAlias(parsed)) return this.#alias(parsed, place);
    const before = this.#bytes;
    this.#bytes += NODE_BYTES;
    const node = this.#value(parsed, place);
    if (parsed.anchor) this.#anchors.set(parsed.anchor, { node, bytes: this.#bytes - before });
    return node;
  }

  #value(parsed: Exclude<ParsedNode, Alias.Parsed>, place: SourceLocation): Node {
    if (parsed.tag && !/^tag:yaml.org,2002:(str|map|seq)$/.test(parsed.tag)) {
      return this.#invalid(place, 'YAML takes a word that starts with ! for a tag, and drops it', QUOTE);
    }
    if (isMap(parsed)) return this.#mapping(parsed, place);
    if (isSeq(parsed)) return { kind: 'list', place, items: parsed.items.map((item) => this.build(item)) };
    return this.#scalar(parsed, place);
  }

  #scalar({ source: text, type, range }: YamlScalar.Parsed, place: SourceLocation): Node {
    this.#bytes += text.length;
    const plain = type === 'PLAIN';
    if (plain && text === '') return { kind: 'empty', place };
    if (plain && ODD_SPACE.test(text)) return this.#oddSpace(place);
    if (plain && /^ #[^\s#]/.test(this.text.slice(range[1], range[1] + 3))) {
      const hint = 'If it is part of the value, put the value in quotes. If not, put a space after the #.';
      this.collector.warn(place, 'YAML ends this value at the #, and takes the rest for a comment', hint);
    }
    const folds = type !== 'BLOCK_LITERAL' && type !== 'QUOTE_DOUBLE' && text.includes('\\ ');
    return {
      kind: 'scalar',
      place,
      text,
      plain,
      foldedBackslash: folds && /\\ *\n/.test(this.text.slice(range[0], range[1])),
    };
  }

  #mapping(parsed: YAMLMap.Parsed, place: SourceLocation): Node {
    const entries = new Map<string, MappingEntry>();
    const merged = new Set<string>();
    let intact = true;
    for (const pair of parsed.items) {
      const [key, value] = [this.build(pair.key), this.build(pair.value)];
      if (key.kind !== 'scalar' || pair.value === null) {
        intact = false;
        const hint =
          'Inside braces, put a space after each colon, and quotes round a value that holds a comma or braces.';
        if (key.kind !== 'invalid') this.collector.error(key.place ?? place, 'expected "key: value" here', hint);
      } else if (key.plain && key.text === '<<') {
        intact = this.#merge(entries, merged, value) && intact;
      } else {
        const first = merged.delete(key.text) ? undefined : entries.get(key.text);
        entries.set(key.text, first ? this.#duplicate(first, key.place) : { key, value });
      }
    }
    return intact ? { kind: 'mapping', place, entries } : { kind: 'invalid', place };
  }

  #merge(entries: Map<string, MappingEntry>, merged: Set<string>, value: Node): boolean {
    return itemsOf(value).every((other) => {
      if (other.kind === 'invalid') return false;
      if (other.kind !== 'mapping')
        return this.collector.error(value.place, '<< can only merge mappings', 'Name the anchor of a mapping.');
      for (const [name, entry] of other.entries) {
        if (entries.has(name)) continue;
        entries.set(name, entry);
        merged.add(name);
      }
      return true;
    });
  }

  #duplicate({ key }: MappingEntry, place: SourceLocation | undefined): MappingEntry {
    const name = /^[\w@./-]+[./][\w-]+$/.test(key.text) ? key.text : quotedKey(key.text);
    this.collector.add(keyDiagnostic('duplicate-key', { key: name, first: showPlace(key.place) }, { place }));
    return { key, value: { kind: 'invalid', place } };
  }

  #alias({ source }: Alias, place: SourceLocation): Node {
    const anchored = this.#anchors.get(source);
    if (!anchored)
      return this.#invalid(
        place,
        'YAML takes a word that starts with * for an alias, and no anchor above has this name',
        QUOTE,
      );
    if (this.budget.aliased > LIMITS.expandedBytes) return { kind: 'invalid', place };
    this.#bytes += anchored.bytes;
    this.budget.aliased += anchored.bytes;
    if (this.budget.aliased <= LIMITS.expandedBytes) return anchored.node;
    return this.#invalid(
      place,
      `aliases expand to over ${inMebibytes(LIMITS.expandedBytes)}`,
      'Nest fewer aliases in each other.',
    );
  }

  // A pasted block has them on every line.
  #oddSpace(place: SourceLocation): Node {
    if (!this.#hasOddSpace) this.collector.error(place, ...ODD_SPACE_FAULT);
    this.#hasOddSpace = true;
    return { kind: 'invalid', place };
  }

  #invalid(place: SourceLocation | undefined, message: string, hint: string): Node {
    this.collector.error(place, message, hint);
    return { kind: 'invalid', place };
  }
}
