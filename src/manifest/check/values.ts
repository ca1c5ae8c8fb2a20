import {
  expandSpecifiers,
  hasSuffix,
  instanceOf,
  isCommand,
  isExtension,
  isTemplate,
  maskLine,
  rawWords,
  type SourceLocation,
  splitWords,
  typeOf,
  unitNameError,
  withInstance,
} from '../../../reconciler/index.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import { LIMITS } from '../limits.js';

type Fault = [message: string, hint: string];

/** What follows `Key=`. It may span lines, as backslash continuations. */
export interface RenderedValue {
  text: string;
  place?: SourceLocation;
  secret?: boolean;
}

/** Checks what `systemd-analyze verify` does not: the Install section, the length of words, and secrets in plain view. */
export function checkValue(
  context: LoadContext,
  unit: string,
  section: string,
  key: string,
  { text, place, secret }: RenderedValue,
): void {
  if ((key === 'Environment' || isCommand(section, key)) && hasOverlongWord(text)) {
    const message = `${key} holds a value over 128 KiB, which Linux cannot pass to a process`;
    context.error(place, message, 'Put the data in a file.');
  }
  if (section === 'Install' && !isExtension(key)) {
    for (const word of rawWords(text)) {
      const fault = installFault(unit, key, word.replace(/^(["'])(.*)\1$/, '$2'));
      if (fault) context.error(place, ...fault);
    }
  } else if ((key === 'Environment' || isCommand(section, key)) && (secret || maskLine(text) !== text)) {
    const hint = 'Put it in a file that others cannot read, and name that in EnvironmentFile or LoadCredential.';
    context.warn(place, `${key} holds a secret, which any user can read with systemctl show`, hint);
  }
}

function hasOverlongWord(text: string): boolean {
  const isOverlong = (part: string): boolean => Buffer.byteLength(part) > LIMITS.wordBytes;
  return isOverlong(text) && splitWords(text).some((word) => isOverlong(word.replace(/([%$])\1/g, '$1')));
}

function installFault(unit: string, key: string, word: string): Fault | undefined {
  // Which letters a specifier stands for makes no difference to whether the name is valid.
  const name = expandSpecifiers(word, unit) ?? word.replace(/%[a-zA-Z]/g, 'x');
  if (key === 'DefaultInstance') {
    if (instanceOf(unit) === undefined)
      return ['DefaultInstance only works in a template', 'Remove it, or put @ before the suffix of the unit.'];
    const fault = unitNameError(withInstance(unit, name));
    return fault
      ? [`DefaultInstance ${quoted(word)} is not valid: ${fault}`, 'systemd-escape gives a valid spelling.']
      : undefined;
  }
  const fault = unitNameError(
    word.includes('%') ? word.replace(/%[a-zA-Z]/g, (specifier) => (specifier === '%n' ? unit : 'x')) : word,
  );
  if (fault) {
    const suffix = key === 'Alias' || key === 'Also' ? typeOf(unit) : 'target';
    const mended = `${word}.${suffix}`;
    const hint =
      hasSuffix(name) || unitNameError(mended)
        ? 'Give full unit names, as a list or with spaces between them.'
        : `Did you mean ${mended}?`;
    return [`${key} ${quoted(word)} is not a unit name: ${fault}`, hint];
  }
  return key === 'Alias' ? aliasFault(unit, name) : undefined;
}

function aliasFault(unit: string, alias: string): Fault | undefined {
  const type = typeOf(unit);
  if (['mount', 'automount', 'swap', 'slice'].includes(type))
    return [`a ${type} unit cannot have an alias`, 'Remove Alias.'];
  if (typeOf(alias) !== type) return [`Alias ${quoted(alias)} is of another type than its unit`, `End it in .${type}.`];
  const [own, other] = [instanceOf(unit), instanceOf(alias)];
  const fits =
    own === undefined
      ? other === undefined
      : other !== undefined && (isTemplate(unit) || other === '' || other === own);
  return fits
    ? undefined
    : [`Alias ${quoted(alias)} and its unit differ in their @ part`, 'Give both the same @ part, or neither.'];
}
