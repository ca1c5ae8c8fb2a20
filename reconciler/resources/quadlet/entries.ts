import type { DesiredUnit } from '../../model/desired.js';
import type { SourceLocation } from '../../model/notice.js';
import { parseUnitText } from '../../unit/text.js';

export type QuadletEntry = DesiredUnit & { quadlet: string };

export function quadletEntries(units: DesiredUnit[]): QuadletEntry[] {
  return units.filter((unit): unit is QuadletEntry => unit.quadlet !== undefined);
}

/** Where an entry sets a key, or else where the entry is. */
export function placeOf(
  { definition, dropins, place }: DesiredUnit,
  key: string | undefined,
): SourceLocation | undefined {
  for (const { text, origin } of [definition ?? [], Object.values(dropins)].flat().reverse()) {
    const line = parseUnitText(text).assignments.findLast((assignment) => assignment.key === key)?.line;
    if (line !== undefined)
      return typeof origin === 'string' ? { file: origin, line, column: 1 } : (origin?.[line - 1] ?? place);
  }
  return place;
}
