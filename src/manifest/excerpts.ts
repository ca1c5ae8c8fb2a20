import {
  DIRECTIVE_TYPES,
  hasSuffix,
  isSecretName,
  MASK,
  maskerOf,
  QUADLET_TYPES,
  type SourceLocation,
} from '../../reconciler/index.js';
import { MANIFEST_KEYS } from './keys.js';
import { didYouMean } from './suggest.js';

const LONGEST = 400;
const NAME_OR_ANCHOR = /(?<![\w.-])([\w.-]+)["']?[ \t]*([=:]?)|(?<=[\s[{,])&[\w-]+(?=[ \t]+[^\s{])/g;

/** The lines of what was read, masked. It goes by the text alone, which may not parse. */
export class Excerpts {
  readonly #files = new Map<string, string | (string | undefined)[]>();

  add(file: string, text: string): void {
    this.#files.set(file, text);
  }

  /** A look-up that keeps nothing else of the load alive. */
  finder(secrets: readonly string[]): (place: SourceLocation) => string | undefined {
    const mask = maskerOf(secrets);
    return (place) => this.#at(place, mask);
  }

  #at({ file, line }: SourceLocation, mask: (text: string) => string): string | undefined {
    const known = this.#files.get(file) ?? [];
    const lines = typeof known === 'string' ? maskLines(known) : known;
    this.#files.set(file, lines);
    const shown = lines[line - 1];
    if (!shown?.trim()) return undefined;
    const scrubbed = mask(shown).replace(/(?!\t)\p{Cc}/gu, '\uFFFD');
    return scrubbed.length > LONGEST ? `${scrubbed.slice(0, LONGEST)}…` : scrubbed;
  }
}

// A secret may run on over lines, and wrongly indented ones at that: all is hidden up to the next line with a known key.
function maskLines(text: string): (string | undefined)[] {
  let hiddenBelow: number | undefined;
  return text.split('\n').map((line) => {
    const indent = line.search(/[^ ]|$/);
    if (hiddenBelow !== undefined && (indent > hiddenBelow || !startsWithKnownKey(line))) return undefined;
    const start = secretStart(line);
    hiddenBelow = start === undefined ? undefined : indent;
    return start === undefined || line.slice(start).trim() === '' ? line : line.slice(0, start) + MASK;
  });
}

function secretStart(line: string): number | undefined {
  // The first word may be a key whose colon was forgotten.
  const firstWord = line.search(/\w/);
  for (const match of line.matchAll(NAME_OR_ANCHOR)) {
    const [whole, name, separator] = match;
    const end = match.index + whole.length;
    const rest = line.slice(end, end + 20);
    const query = name === 'url' ? line.indexOf('?', end) : -1;
    if (query >= 0 && secretStart(line.slice(end, query)) === undefined) return query + 1;
    if (name === 'secret' && /^ +(true|false|yes|no|on|off) *($|[,}])/i.test(rest)) continue;
    // An anchored value may be used as a secret elsewhere.
    const takesValue = separator !== '' || name?.startsWith('-') || match.index === firstWord;
    if (name === undefined || (takesValue && holdsSecret(name))) return end + rest.search(/[^ ]|$/);
  }
  return undefined;
}

function holdsSecret(name: string): boolean {
  return (
    (didYouMean(name, ['content', 'headers', 'SetCredential', 'Creds']) !== undefined && name !== 'LoadCredential') ||
    (isSecretName(name) && !hasSuffix(name))
  );
}

function startsWithKnownKey(line: string): boolean {
  const key = /^ *(?:- )?["']?([\w@./\\-]+)["']?(?::(?: |$)|=)/.exec(line)?.[1];
  if (key === undefined) return /^(---|\[[A-Z][a-z]+\]) *$/.test(line);
  if (MANIFEST_KEYS.has(key) || hasSuffix(key) || /^ *["']?\/[^=]*:( |$)/.test(line)) return true;
  return Object.entries({ ...DIRECTIVE_TYPES, ...QUADLET_TYPES }).some(
    ([section, keys]) => section === key || Object.hasOwn(keys, key),
  );
}
