import { isCommand, isQuadletSection, rawWords, splitWords } from '../../reconciler/index.js';
import type { Setting } from './read.js';
import { type Secret, secretsOfSetting, secretsOfVariable } from './secrets.js';

export type Value = string | Map<string, string>;

export interface ValueOptions {
  /** Other users may not read the file. */
  isPrivate: boolean;
  /** Returns the expression that stands for a secret. `isVariable` if its label is a name of its own. */
  hide: (setting: Setting, label: string, value: string, isVariable: boolean) => string;
}

const VARIABLE = /^([A-Za-z_]\w*)=(.*)$/s;

/** What a manifest says for the lines of one directive: an item for each, or one map for `Environment=`. */
export function valuesOf(settings: Setting[], options: ValueOptions): Value[] {
  if (settings[0]?.key !== 'Environment') return settings.map((setting) => textOf(setting, options));
  const values: Value[] = [];
  for (const setting of settings) {
    for (const word of setting.value === '' ? [''] : rawWords(setting.value)) {
      const [last, value] = [values.at(-1), variableOf(setting, word, options)];
      if (typeof value === 'string') values.push(value);
      else if (last instanceof Map) last.set(...value);
      else values.push(new Map([value]));
    }
  }
  return values;
}

function textOf(setting: Setting, { hide }: ValueOptions): string {
  const { section, key, value, typed } = setting;
  const secrets = secretsOfSetting(setting, value);
  // In a command, the dollar sign of a literal is doubled again when the manifest is read.
  const escape = (text: string): string =>
    isCommand(section, key) ? text.replace(/\$?\$\{\{/g, () => '$${{') : escapeExpressions(text);
  // A continuation is one character in the value, and two as it was typed.
  const joints = [...typed.matchAll(/\\\n/g)].map(({ index }, count) => index - count);
  const asTyped = (at: number): number => at + joints.filter((joint) => joint < at).length;
  const moved = secrets.map(({ start, end, label }) => ({ start: asTyped(start), end: asTyped(end), label }));
  const canKeepLines = typed.replaceAll('\\\n', ' ') === value;
  const [text, stretches] = canKeepLines || secrets.length === 0 ? [typed, moved] : [value, secrets];
  return splice(text, stretches, escape, (label, secret) => hide(setting, label, secret, false));
}

/** A map is literal, so a word with a specifier, or one that systemd would not read as we do, stays a string. */
function variableOf(setting: Setting, word: string, options: ValueOptions): string | [string, string] {
  const [, name, value = ''] = VARIABLE.exec(splitWords(word)[0] ?? '') ?? [];
  if (name === undefined) return textOf({ ...setting, value: word, typed: word }, options);
  const secrets = secretsOfVariable(name, value, options.isPrivate);
  // In a Quadlet file, systemd fills in variables too.
  const hasSpecifier =
    value.replaceAll('%%', '').includes('%') || (isQuadletSection(setting.section) && value.includes('$'));
  if (secrets.length === 0 && (hasSpecifier || /\\[^"'\\n]/.test(word))) return escapeExpressions(word);
  const hide = (label: string, secret: string): string => options.hide(setting, label, secret, true);
  if (!hasSpecifier)
    return [name, splice(value, secrets, (text) => escapeExpressions(text.replaceAll('%%', '%')), hide)];
  const quote = (text: string): string => escapeExpressions(text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n'));
  return `"${name}=${splice(value, secrets, quote, hide)}"`;
}

function splice(
  text: string,
  secrets: Secret[],
  escape: (text: string) => string,
  hide: (label: string, secret: string) => string,
): string {
  const parts = secrets.map(
    ({ start, end, label }, index) =>
      escape(text.slice(secrets[index - 1]?.end ?? 0, start)) +
      // What an expression puts in is literal, so a specifier stays outside it.
      text
        .slice(start, end)
        .replace(
          /(%[a-zA-Z])|(?:%%|%(?![a-zA-Z])|[^%])+/g,
          (part, specifier?: string) => specifier ?? hide(label, part),
        ),
  );
  return parts.join('') + escape(text.slice(secrets.at(-1)?.end ?? 0));
}

function escapeExpressions(text: string): string {
  return text.replaceAll('${{', () => '$${{');
}
