import type { SourceLocation } from '../../../reconciler/problem.js';
import {
  DIRECTIVE_TYPES,
  directiveType,
  isExtension,
  ownSection,
  sectionsOf,
} from '../../../reconciler/unit/directives.js';
import { typeOf } from '../../../reconciler/unit/name.js';
import type { LoadContext } from '../context.js';
import { quotedKey } from '../fields.js';
import { UNIT_KEYS } from '../keys.js';
import { didYouMean } from '../suggest.js';

const PLAIN_NAME = /^[\w.-]+( [\w.-]+)*$/;

export function checkSection(
  context: LoadContext,
  unit: string,
  section: string,
  place: SourceLocation | undefined,
): boolean {
  const allowed = sectionsOf(unit);
  if (allowed.includes(section) || section === ownSection(unit) || (isExtension(section) && PLAIN_NAME.test(section)))
    return true;
  const home = sectionOf(context, unit, section);
  let hint = didYouMean(section, [...allowed, ...UNIT_KEYS]) ?? `Its sections are ${allowed.join(', ')}.`;
  if (home) hint = `It is a directive: put it under ${home}.`;
  if (Object.hasOwn(DIRECTIVE_TYPES, section))
    hint = `Give it a unit of its own, whose name ends in .${section.toLowerCase()}.`;
  context.error(place, `${quotedKey(section)} is not a section of a ${typeOf(unit)} unit`, hint);
  return false;
}

export function checkDirective(
  context: LoadContext,
  unit: string,
  section: string,
  key: string,
  place: SourceLocation | undefined,
): boolean {
  if (isKnown(context, section, key) || ((isExtension(section) || isExtension(key)) && PLAIN_NAME.test(key)))
    return true;
  const home = sectionOf(context, unit, key);
  if (home) context.error(place, `${key} does not belong in ${section}`, `Move it to ${home}.`);
  else {
    context.unknownDirectives.add(key);
    context.error(place, `${quotedKey(key)} is not a directive of ${section}`, hintFor(unit, section, key));
  }
  return false;
}

/** The section of this unit that a directive belongs in. */
export function sectionOf(context: LoadContext, unit: string, key: string): string | undefined {
  // Unit comes first: Service keeps a few of its directives, but only for old files.
  return sectionsOf(unit).find((section) => isKnown(context, section, key));
}

function isKnown(context: LoadContext, section: string, key: string): boolean {
  return directiveType(section, key) !== undefined || context.hostDirectives.has(`${section}.${key}`);
}

function hintFor(unit: string, section: string, key: string): string {
  const near = didYouMean(key, Object.keys(DIRECTIVE_TYPES[section] ?? {}));
  if (UNIT_KEYS.some((known) => known === key))
    return `It is a key of the unit's entry: indent it as far as ${section}.`;
  if (near) return near;
  if (key.includes('=')) return 'In YAML, a directive is written "Key: value".';
  for (const other of sectionsOf(unit)) {
    const elsewhere = didYouMean(key, Object.keys(DIRECTIVE_TYPES[other] ?? {}));
    if (elsewhere) return `${elsewhere} It belongs in ${other}.`;
  }
  return 'See man systemd.directives. A key of your own must start with X-.';
}
