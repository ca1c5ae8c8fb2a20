import {
  directiveType,
  expandSpecifiers,
  hasSuffix,
  instanceOf,
  isCommand,
  isExtension,
  isQuadletSection,
  isTemplate,
  maskValue,
  parseBoolean,
  quadletTypeOf,
  rawWords,
  serviceNameOf,
  type SourceLocation,
  splitWords,
  templateOf,
  typeOf,
  unitNameError,
  withInstance,
} from '../../../reconciler/index.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import { LIMITS } from '../limits.js';

// systemd.unit(5) lists the few that work in the Install section.
const NO_INSTALL_SPECIFIER = /%(?![aAbBgGHijlmMnNopquUvwW])[a-zA-Z]/;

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
      const fault = installFault(
        quadletTypeOf(unit) ? serviceNameOf(unit) : unit,
        key,
        word.replace(/^(["'])(.*)\1$/, '$2'),
      );
      if (fault) context.addIgnorable(unit, { place, message: fault[0], hint: fault[1] });
    }
  } else if (isQuadletSection(section) && directiveType(section, key) === 'BOOLEAN') {
    // Podman takes whatever it does not know for false.
    if (text !== '' && !secret && parseBoolean(text) === undefined)
      context.addIgnorable(unit, { place, message: `${key} is neither true nor false`, hint: 'Write one of the two.' });
  } else if (
    (key === 'Environment' || isCommand(section, key) || isQuadletSection(section)) &&
    (secret || maskValue(`${section}.${key}`, text, []) !== text)
  ) {
    const hint = `Put it in a file that others cannot read, and name that in EnvironmentFile${isQuadletSection(section) ? '' : ' or LoadCredential'}.`;
    context.warn(place, `${key} holds a secret, which any user can read with systemctl show`, hint);
  }
}

function hasOverlongWord(text: string): boolean {
  const isOverlong = (part: string): boolean => Buffer.byteLength(part) > LIMITS.wordBytes;
  return isOverlong(text) && splitWords(text).some((word) => isOverlong(word.replace(/([%$])\1/g, '$1')));
}

function installFault(unit: string, key: string, word: string): Fault | undefined {
  const [stranger] = word.replaceAll('%%', '').match(NO_INSTALL_SPECIFIER) ?? [];
  if (stranger)
    return [
      `systemctl enable does not know ${stranger} in ${key}`,
      `Write ${/%[IPJ]/.test(stranger) ? stranger.toLowerCase() : 'its value'} in its place.`,
    ];
  const link = key === 'Alias' ? /^([^/]+)\.(?:wants|requires)\/([^/]+)$/.exec(word) : null;
  if (link) return installFault(unit, 'WantedBy', link[1] ?? '') ?? linkFault(unit, link[2] ?? '');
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

/** An alias may be a link in a `.wants` or `.requires` folder, which is how units were enabled before `WantedBy=`. */
function linkFault(unit: string, word: string): Fault | undefined {
  const name = expandSpecifiers(word, unit) ?? word;
  if (name === unit || templateOf(name) === unit) return undefined;
  return [`an Alias in a folder must have the name of its unit, and not ${quoted(word)}`, 'Use WantedBy.'];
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
