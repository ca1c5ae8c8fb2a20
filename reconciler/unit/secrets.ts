import { memoized, union } from '../util/collections.js';
import { substringFinder } from '../util/text.js';
import { encodeKey } from './header.js';
import type { Settings } from './settings.js';
import { isBlank } from './text.js';

export const MASK = '(secret)';

// Shorter values would blank out ordinary words, and so give themselves away.
const SHORTEST_SCRUBBED = 4;
const SECRET_NAME =
  /passw(or)?d|passphrase|token|secret|credential|(api|app|auth|access|licen[cs]e|master|private)key|(^|[_.-])(key|(db|ssh)?pass)s?($|[_.-])|[_.-]pwd?$/i;
const NAMES_A_PLACE = /[_.-]?(file|path|dir|directory)$|^(Load|Import)Credential/i;
// A password should have its slashes escaped, but often has not. A port and a path are no password.
const URL_PASSWORD = /(:\/\/[^\s/:@]*:)(?:[^\s/]+|(?!\d+\/)\S{1,256})(?=@)/g;
// An HTTP authorization, and the password of an ODBC connection string or of a MySQL data source name.
const OTHER_PASSWORD =
  /(\bAuthorization["']?[ :=]+["']?(?:Bearer|Basic|Token) +)[^\s"']+|(;\s*Pwd=)[^;]+|((?<![\w.-])[\w.-]{1,64}:)\S{1,256}(?=@(?:tcp|unix)\()/gi;
const PATH_OR_REFERENCE =
  /^((\/(etc|run|var|opt|srv|home|usr|root|dev|tmp|mnt|data|host|certs|secrets)|%[a-zA-Z]|\$+\{\w+\})(\/|$))/;
const KEY_FILE = /^[\w./-]+\.(pem|key|crt|p12|jks|json)$/;
const NAMED_VALUE = /(?<![\w.-])([\w.-]+)["']?[ \t]*[=:][ \t]*|(?<![\w.-])(--[\w.-]+)[ \t]+(?=[^\s-])/g;

// Whatever the patterns above take for a secret has one of these. Most text has none, and need not be searched.
const MAY_HOLD_SECRET = /pass|pw|token|secret|cred|key|authorization|@/i;

/** Whether a variable is named like a password, token, secret or key. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name.replace(/([a-z])(?=[A-Z])/g, '$1_')) && !NAMES_A_PLACE.test(name);
}

/** Whether a value says where a secret is, and is none itself. Base64 may start with a slash too, so not every path counts. */
export function pointsElsewhere(value: string): boolean {
  return PATH_OR_REFERENCE.test(value) || KEY_FILE.test(value);
}

/** Masks a line of any text: passwords in URLs, and everything after a name that sounds secret. */
export function maskLine(line: string): string {
  const masked = maskUrls(line);
  const [first] = namedSecrets(masked);
  return first ? masked.slice(0, first.start) + MASK : masked;
}

/** Masks a command, whose quoting says where each secret ends. */
function maskCommand(command: string): string {
  const masked = maskUrls(command);
  return namedSecrets(masked, true).reduceRight(
    (text, { start, end }) => text.slice(0, start) + MASK + text.slice(end),
    masked,
  );
}

/** The values that follow a name which sounds secret, each as far as its word goes. */
function namedSecrets(text: string, isCommand = false): { start: number; end: number }[] {
  const found: ReturnType<typeof namedSecrets> = [];
  for (const { 0: whole, 1: key, 2: flag, index } of text.matchAll(NAMED_VALUE)) {
    const start = index + whole.length;
    // In `/etc/passwd:/host/passwd:ro`, the name is the end of a path.
    const endsPath =
      text[index - 1] === '/' &&
      whole.endsWith(':') &&
      /^(\/|(r[ow]|[zZ])([\s,"']|$))/.test(text.slice(start, start + 3));
    if (start === text.length || index < (found.at(-1)?.end ?? 0) || endsPath || !isSecretName(key ?? flag ?? ''))
      continue;
    const end = endOfWord(text, start + (/^(Bearer|Basic) +/.exec(text.slice(start, start + 20))?.[0].length ?? 0));
    const [word = ''] = text
      .slice(start, end)
      .replace(/^["']/, '')
      .split(/["']?[,;]?(?:\s|$)/, 1);
    if (!pointsElsewhere(word) && !(isCommand && /^\$+([A-Z_]+(\/|$)|\((cat$|<))/.test(word)))
      found.push({ start, end });
  }
  return found;
}

/** A value that starts inside quotes, as in a script for `sh -c`, goes on until they close. */
function endOfWord(text: string, start: number): number {
  let quote = '';
  let opened = 0;
  for (let index = 0; index < text.length; index += 1) {
    const character = text.charAt(index);
    const closes = quote !== '' && character === quote;
    if (index >= start && !quote && isBlank(character)) return index;
    if (index > start && closes && opened < start && (index + 1 === text.length || isBlank(text[index + 1])))
      return index;
    if (character === '\\') index += 1;
    else if (closes) quote = '';
    else if (!quote && `"'`.includes(character)) [quote, opened] = [character, index];
  }
  return text.length;
}

/** One value of a setting, fit to show. `secretKeys` are the settings known to hold a secret. */
export function maskValue(id: string, value: string, secretKeys: readonly string[]): string {
  const marked = secretKeys.length > 0 && secretKeys.includes(encodeKey(id));
  if (!marked && !/Cred|Key/.test(id) && !MAY_HOLD_SECRET.test(value)) return value;
  if (/\.SetCredential(Encrypted)?$/.test(id)) return marked ? MASK : value.replace(/^([^:]*:)?.+/s, `$1${MASK}`);
  if (id === 'Image.Creds' || id === 'Image.DecryptionKey') return marked ? MASK : value.replace(/:.+/s, `:${MASK}`);
  const withoutCreds = value.replace(/(--creds[= ][^\s:]*:)\S+/g, `$1${MASK}`);
  if (!marked && withoutCreds !== value) return maskCommand(withoutCreds);
  // `LoadCredential=token:/etc/token` names a secret, and holds none.
  if (!marked && /\.(Load|Import)Credential/.test(id)) return value;
  if (!marked) return id.includes('.Exec') ? maskCommand(value) : maskLine(value);
  return id.endsWith('.Environment') ? value.replace(/^(\w+=)?.*/s, `$1${MASK}`) : MASK;
}

/** Masks text that may quote a secret, such as a journal line or a message from systemd. */
export function maskText(text: string, secrets: readonly string[]): string {
  return maskerOf(secrets)(text).split('\n').map(maskLine).join('\n');
}

/** A long diff is masked line by line, all with one list. */
const finders = new WeakMap<readonly string[], (text: string) => string[]>();

/** Masks these values, and passwords in URLs. It does not go by names, so a sentence with "key:" in it stays whole. */
export function maskerOf(secrets: readonly string[]): (text: string) => string {
  const find = memoized(finders, secrets, () =>
    substringFinder(
      secrets.flatMap((secret) => secret.split(/\r?\n/)).filter((part) => part.length >= SHORTEST_SCRUBBED),
    ),
  );
  return (text) => {
    const longestFirst = find(text).sort((first, second) => second.length - first.length);
    return maskUrls(longestFirst.reduce((rest, part) => rest.replaceAll(part, MASK), text));
  };
}

/** systemd's own sentences, such as "Failed to determine user credentials: No such process", only sound secret. */
export function maskJournalLine(line: string, unit: string, secrets: string[]): string {
  return line.includes(`${unit}: Failed `) ? maskerOf(secrets)(line) : maskText(line, secrets);
}

/** The parts of a unit's settings that a plan would mask, since its process may print them bare. */
export function secretValues(settings: Settings): string[] {
  return Object.entries(settings).flatMap(([id, values]) =>
    values.flatMap((value) => {
      const masked = maskValue(id, value, []);
      const start = masked.indexOf(MASK);
      if (masked === value || start === -1) return [];
      const rest = value.slice(start);
      const words = namedSecrets(value).map((word) => value.slice(word.start, word.end));
      return union(
        [rest],
        [rest, ...words].flatMap((word) => /^["']?([^\s"'@]+)/.exec(word)?.slice(1) ?? []),
      );
    }),
  );
}

function maskUrls(text: string): string {
  return text.replace(URL_PASSWORD, `$1${MASK}`).replace(OTHER_PASSWORD, `$1$2$3${MASK}`);
}

/** A URL without its password and its query, which may be a signature. */
export function shownUrl(url: string, secrets: string[]): string {
  return maskerOf(secrets)(url.replace(/[?#].*/s, '').replace(/^(\w+:\/\/)[^/]*@/, '$1'));
}
