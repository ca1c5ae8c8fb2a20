import {
  dependencies,
  type DesiredUnit,
  type Edges,
  type Entry,
  PULLING,
  reachable,
  triggeredBy,
  union,
  type UnitText,
  UnitTree,
} from '../../../reconciler/index.js';
import { usualLayout } from '../../host/systemd/layout.js';
import { findEntry } from '../request/unit-names.js';
import type { VerbTarget } from './targets.js';

/** The other units of the manifests that systemd would start along with these, or that these trigger. */
export function neededBy(targets: VerbTarget[], entries: DesiredUnit[]): VerbTarget[] {
  const chosen = new Set(targets.map(({ entry }) => entry));
  return union(targets.map(({ entry }) => entry.scope)).flatMap((scope) => {
    const units = entries.filter((entry) => entry.scope === scope);
    const tree = treeOfEntries(units);
    const next: Edges = (unit) =>
      findEntry({ units }, unit) ? [dependencies(tree, unit, PULLING), triggeredBy(tree, unit) ?? []].flat() : [];
    const roots = targets.filter(({ entry }) => entry.scope === scope).map(({ unit }) => unit);
    const found = [...reachable(roots, next).keys()].flatMap((unit) => findEntry({ units }, unit) ?? []);
    return found.filter(({ entry }) => entry.definition && !entry.dryRun && !chosen.has(entry));
  });
}

/** The units that a timer, socket or path of the manifests starts. */
export function triggeredUnits(entries: DesiredUnit[]): Set<string> {
  return new Set(
    union(entries.map(({ scope }) => scope)).flatMap((scope) => {
      const units = entries.filter((entry) => entry.scope === scope);
      const tree = treeOfEntries(units);
      return units.flatMap(({ name }) => triggeredBy(tree, name) ?? []);
    }),
  );
}

/** The entries of one scope as the engine's graph reads them. No host is asked, so where they lie makes no difference. */
function treeOfEntries(units: DesiredUnit[]): UnitTree {
  const layout = usualLayout({ scope: 'global', project: '' });
  const files = new Map<string, Entry>();
  const add = (name: string, { text }: UnitText): void =>
    void files.set(`${layout.configDir}/${name}`, { kind: 'file', content: text, mode: 0o644 });
  for (const { name, definition, dropins } of units) {
    if (definition) add(name, definition);
    for (const [file, text] of Object.entries(dropins)) add(`${name}.d/${file}`, text);
  }
  return new UnitTree(layout, files);
}
