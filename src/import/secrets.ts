import {
  type Assignment,
  directiveType,
  isCommand,
  isSecretName,
  MASK,
  maskerOf,
  maskLine,
  parseBoolean,
  pointsElsewhere,
} from '../../reconciler/index.js';

/** A stretch of a value that must not be printed, and the name that it goes by there. */
export interface Secret {
  start: number;
  end: number;
  label: string;
}

// systemd or a shell fills these in, which they would not do with a value from the environment.
const EXPANDED = /^(\$\{\w+\}|\$[A-Z_]+$|\$+\()/;
const maskUrls = maskerOf([]);

/** Gives each secret a variable of the environment. Two different secrets never share one. */
export class SecretNames {
  readonly #values = new Map<string, string>();

  nameFor(label: string, value: string): string {
    const stem = label.replace(/\W+/g, '_').replace(/^(?=\d|$)/, '_');
    let name = stem;
    for (let count = 2; (this.#values.get(name) ?? value) !== value; count += 1) name = `${stem}_${count}`;
    this.#values.set(name, value);
    return name;
  }
}

/** The secrets in the value of one variable. In a file that others may not read, each value is one. */
export function secretsOfVariable(name: string, value: string, isPrivate: boolean): Secret[] {
  if (isPlausible(value) && (isPrivate || isSecretName(name))) return [{ start: 0, end: value.length, label: name }];
  return secretsIn(value, maskLine).map((secret) => ({ ...secret, label: `${name}_${secret.label}` }));
}

/** The secrets in the value of any other directive. Prose is not searched for names. */
export function secretsOfSetting({ section, key }: Assignment, value: string): Secret[] {
  const start = key === 'SetCredential' ? value.indexOf(':') + 1 : 0;
  const isWhole = start > 0 || (directiveType(section, key) === undefined && isSecretName(key));
  if (isWhole)
    return start < value.length
      ? [{ start, end: value.length, label: value.slice(0, Math.max(start - 1, 0)) || key }]
      : [];
  if (key === 'Options') return secretsIn(value, maskLine, ',');
  return secretsIn(value, isCommand(section, key) || key === 'Environment' ? maskLine : maskUrls);
}

/** A mask says where a secret starts. It ends with its word, its quotes or, in a URL, where the mask does. */
function secretsIn(text: string, mask: (text: string) => string, separator = ' \t'): Secret[] {
  const secrets: Secret[] = [];
  for (let done = 0; done < text.length;) {
    const rest = text.slice(done);
    const masked = mask(rest);
    if (masked === rest) break;
    const at = masked.indexOf(MASK);
    const inUrl = /:\/\/[^\s/:@]*:$/.test(rest.slice(0, at));
    const before = text.slice(0, done + at);
    const [, opening = '', name = ''] = /((?<!-c +)["'])?-*([\w.-]+)["']?[\s=:]*$/.exec(before) ?? [];
    const [start, end] = inUrl ? [at, endOfUrlPassword(rest, at)] : extentOfValue(rest, at, opening, separator);
    const value = rest.slice(start, end);
    if (inUrl ? !pointsElsewhere(value) && !EXPANDED.test(value) : isPlausible(value))
      secrets.push({ start: done + start, end: done + end, label: inUrl ? 'PASSWORD' : name.toUpperCase() });
    done += Math.max(end, at + 1);
  }
  return secrets;
}

function endOfUrlPassword(text: string, at: number): number {
  const [word = ''] = text.slice(at).split(/\s/, 1);
  const [authority = ''] = word.split('/', 1);
  return at + (authority.includes('@') ? authority : word).lastIndexOf('@');
}

/** `opening` is the quote that the name stands in, as in `"--password=a b"`, but not that of a script for `sh -c`. */
function extentOfValue(text: string, at: number, opening: string, separator: string): [number, number] {
  const own = /^["']/.exec(text.slice(at))?.[0];
  const start = own ? at + 1 : at;
  const quote = own ?? opening;
  let end = start;
  while (end < text.length && !(quote || separator).includes(text.charAt(end))) end += text[end] === '\\' ? 2 : 1;
  // A quote at the end of a bare value closes a longer word, such as the script of `sh -c`.
  return [start, !quote && /["']$/.test(text.slice(start, end)) ? end - 1 : Math.min(end, text.length)];
}

function isPlausible(value: string): boolean {
  return value !== '' && parseBoolean(value) === undefined && !pointsElsewhere(value) && !EXPANDED.test(value);
}
