import type { DesiredUnit } from '../../../reconciler/desired.js';
import { PULLING, reachable } from '../../../reconciler/unit/graph.js';
import { expandSpecifiers, stemOf, typeOf } from '../../../reconciler/unit/name.js';
import { mergeSettings, type Settings } from '../../../reconciler/unit/settings.js';
import { parseUnitText } from '../../../reconciler/unit/text.js';
import { findEntry } from '../request/unit-names.js';
import type { VerbTarget } from './targets.js';

const TRIGGERS: Record<string, string> = { timer: 'Timer.Unit', socket: 'Socket.Service', path: 'Path.Unit' };

/** The other units of the manifests that systemd would start along with these, or that these trigger. */
export function neededBy(targets: VerbTarget[], entries: DesiredUnit[]): VerbTarget[] {
  const chosen = new Set(targets.map(({ entry }) => entry));
  return [...new Set(targets.map(({ entry }) => entry.scope))].flatMap((scope) => {
    const units = entries.filter((entry) => entry.scope === scope);
    const next = (unit: string): string[] => {
      const settings = settingsOf(findEntry({ units }, unit)?.entry);
      const names = [...PULLING.flatMap((key) => settings[`Unit.${key}`] ?? []), ...triggeredBy(unit, settings)];
      return names.map((name) => expandSpecifiers(name, unit) ?? name);
    };
    const roots = targets.filter(({ entry }) => entry.scope === scope).map(({ unit }) => unit);
    const found = [...reachable(roots, next).keys()].flatMap((unit) => findEntry({ units }, unit) ?? []);
    return found.filter(({ entry }) => entry.definition && !entry.dryRun && !chosen.has(entry));
  });
}

export function triggeredUnits(entries: DesiredUnit[]): Set<string> {
  const triggers = entries.filter(({ name }) => typeOf(name) in TRIGGERS);
  return new Set(triggers.flatMap((entry) => triggeredBy(entry.name, settingsOf(entry))));
}

export function settingsOf(entry: DesiredUnit | undefined): Settings {
  const texts = [entry?.definition ?? [], Object.values(entry?.dropins ?? {})].flat();
  return mergeSettings(texts.flatMap(({ text }) => parseUnitText(text).assignments));
}

function triggeredBy(unit: string, settings: Settings): string[] {
  const id = TRIGGERS[typeOf(unit)];
  return id === undefined ? [] : (settings[id] ?? [`${stemOf(unit)}.service`]);
}
