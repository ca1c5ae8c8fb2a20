import {
  type Diagnostic,
  directivesIn,
  directiveType,
  isExtension,
  isQuadletSection,
  ownSection,
  quadletSection,
  quadletTypeOf,
  sectionsOf,
  type SourceLocation,
  stemOf,
  typeOf,
} from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { keyDiagnostic, quotedKey } from '../key-diagnostics.js';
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
  const params = {
    key: quotedKey(section),
    kind: 'section',
    parent: `a ${typeOf(unit)} ${quadletTypeOf(unit) ? 'file' : 'unit'}`,
  };
  return reportName(
    context,
    unit,
    section,
    keyDiagnostic('unknown-key', { ...params, ...sectionAdvice(context, unit, section) }, { place }),
  );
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
  // Only `strict: false` lets such a section through, and it has been reported.
  if (!sectionsOf(unit).includes(section) && section !== ownSection(unit) && PLAIN_NAME.test(key)) return true;
  const home = sectionOf(context, unit, key);
  if (home)
    return reportName(context, unit, key, {
      place,
      message: `${key} does not belong in ${section}`,
      hint: `Move it to ${home}.`,
    });
  context.unknownDirectives.add(key);
  const params = { key: quotedKey(key), kind: 'directive', parent: section, ...directiveAdvice(unit, section, key) };
  return reportName(context, unit, key, keyDiagnostic('unknown-key', params, { place }));
}

/** A name that could break out of its line is never let through. */
function reportName(
  context: LoadContext,
  unit: string,
  name: string,
  diagnostic: Omit<Diagnostic, 'severity'>,
): boolean {
  if (PLAIN_NAME.test(name)) return context.addIgnorable(unit, diagnostic);
  context.add({ ...diagnostic, severity: 'error' });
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

type Advice = { hint: string; suggestion?: string };

function sectionAdvice(context: LoadContext, unit: string, section: string): Advice {
  const meant = quadletTypeOf(stemOf(unit)) && didYouMean(section, [quadletSection(stemOf(unit))]);
  if (meant) return { hint: meant, suggestion: meant };
  if (directivesIn(section))
    return { hint: `Give it a unit of its own, whose name ends in .${section.toLowerCase()}.` };
  const [home, allowed] = [sectionOf(context, unit, section), sectionsOf(unit)];
  if (home) return { hint: `It is a directive: put it under ${home}.` };
  return {
    suggestion: didYouMean(section, [...allowed, ...UNIT_KEYS]),
    hint: `Its sections are ${allowed.join(', ')}.`,
  };
}

function directiveAdvice(unit: string, section: string, key: string): Advice {
  if (UNIT_KEYS.some((known) => known === key))
    return { hint: `It is a key of the unit's entry: indent it as far as ${section}.` };
  const similarIn = (other: string): string | undefined => didYouMean(key, Object.keys(directivesIn(other) ?? {}));
  const suggestion = similarIn(section);
  if (key.includes('=')) return { suggestion, hint: 'In YAML, a directive is written "Key: value".' };
  const other = suggestion ? undefined : sectionsOf(unit).find(similarIn);
  const hint = isQuadletSection(section)
    ? 'See man podman-systemd.unit. For the key of a newer Podman, give the unit "strict: false".'
    : 'See man systemd.directives. A key of your own must start with X-. For that of a newer systemd, give the unit "strict: false".';
  return { suggestion: other ? `${similarIn(other)} It belongs in ${other}.` : suggestion, hint };
}
