import { encodeKey } from './header.js';
import type { Settings } from './settings.js';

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
const NAMED_VALUE = /(?<![\w.-])([\w.-]+)["']?[ \t]*[=:][ \t]*|(?<![\w.-])(--[\w.-]+)[ \t]+(?=[^\s-])/g;

/** Whether a variable is named like a password, token, secret or key. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name.replace(/([a-z])(?=[A-Z])/g, '$1_')) && !NAMES_A_PLACE.test(name);
}

/** Masks a line of any text: passwords in URLs, and everything after a name that sounds secret. */
export function maskLine(line: string): string {
  const masked = maskUrls(line);
  for (const match of masked.matchAll(NAMED_VALUE)) {
    const end = match.index + match[0].length;
    if (end < masked.length && isSecretName(match[1] ?? match[2] ?? '')) return masked.slice(0, end) + MASK;
  }
  return masked;
}

/** One value of a setting, fit to show. `secretKeys` are the settings known to hold a secret. */
export function maskValue(id: string, value: string, secretKeys: readonly string[]): string {
  const marked = secretKeys.includes(encodeKey(id));
  if (/\.SetCredential(Encrypted)?$/.test(id)) return marked ? MASK : value.replace(/^([^:]*:)?.+/s, `$1${MASK}`);
  // `LoadCredential=token:/etc/token` names a secret, and holds none.
  if (!marked) return /\.(Load|Import)Credential/.test(id) ? value : maskLine(value);
  return id.endsWith('.Environment') ? value.replace(/^(\w+=)?.*/s, `$1${MASK}`) : MASK;
}

/** Masks text that may quote a secret, such as a journal line or a message from systemd. */
export function maskText(text: string, secrets: readonly string[]): string {
  return maskerOf(secrets)(text).split('\n').map(maskLine).join('\n');
}

/** Masks these values, and passwords in URLs. It does not go by names, so a sentence with "key:" in it stays whole. */
export function maskerOf(secrets: readonly string[]): (text: string) => string {
  const parts = secrets.flatMap((secret) => secret.split(/\r?\n/)).filter((part) => part.length >= SHORTEST_SCRUBBED);
  const longestFirst = parts.sort((first, second) => second.length - first.length);
  return (text) =>
    maskUrls(longestFirst.reduce((rest, part) => (rest.includes(part) ? rest.replaceAll(part, MASK) : rest), text));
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
      return [rest, ...(/^["']?([^\s"'@]+)/.exec(rest)?.slice(1) ?? [])];
    }),
  );
}

function maskUrls(text: string): string {
  return text.replace(URL_PASSWORD, `$1${MASK}`).replace(OTHER_PASSWORD, `$1$2$3${MASK}`);
}
