import { textOf } from '../../fs/entry.js';
import { type DesiredUnit, runnableNames } from '../../model/desired.js';
import type { PlanContext } from '../../model/plan.js';
import { triggeredBy } from '../../unit/graph.js';
import { isTypeWide, stemOf, typeOf } from '../../unit/name.js';
import { DISABLING_DROPIN } from '../../unit/quadlet.js';
import { changedIds } from '../../unit/settings-diff.js';
import { UnitTree } from '../../unit/tree.js';
import { without } from '../../util/collections.js';
import { reportAt, type UnitBuilder } from './builder.js';
import { findContradictions, NEEDS_A_FILE } from './contradictions.js';
import { unitDiagnostic } from './messages.js';

/** Refuses a target that no number of applies would reach, and points out where someone else's drop-in wins. */
export function checkConvergence(builder: UnitBuilder, context: PlanContext, units: DesiredUnit[]): void {
  // A unit that is missing now may be generated from a file that this plan writes.
  const { after: known, generatorInputs } = context;
  const after =
    generatorInputs.length > 0 ? new UnitTree({ ...known.layout, knowsPackages: false }, known.entries) : known;
  for (const unit of units) {
    checkInstalled(builder, after, unit);
    noteOverrides(builder, after, unit);
    if (!builder.policy.override) warnOfTrigger(builder, after, unit);
  }
  const entryOf = new Map(units.flatMap((unit) => runnableNames(unit).map((name) => [name, unit] as const)));
  for (const found of findContradictions(builder, after, new Set(entryOf.keys())))
    builder.diagnostics.push({ ...found, place: entryOf.get(found.unit ?? '')?.place });
}

function checkInstalled(builder: UnitBuilder, after: UnitTree, unit: DesiredUnit): void {
  const [path] = after.candidates(unit.name);
  if (unit.masked === false && path && after.isMasked(unit.name))
    return reportAt(builder, unit, unitDiagnostic('foreign-mask', { unit: unit.name, path }));
  if (unit.state !== 'started' && !unit.enabled) return noteUnusedDropins(builder, after, unit);
  const exists =
    after.fragment(unit.name) ?? (!NEEDS_A_FILE.includes(typeOf(unit.name)) && builder.live.units.has(unit.name));
  if (exists || !after.layout.knowsPackages || typeOf(unit.name) === 'slice') return;
  reportAt(builder, unit, unitDiagnostic('not-installed', { unit: unit.name }));
}

/** Drop-ins without a unit are no error, since its package may come later. More often the name is mistyped. */
function noteUnusedDropins(builder: UnitBuilder, after: UnitTree, { name, dropins, place }: DesiredUnit): void {
  const { hasManager, knowsPackages } = after.layout;
  // `web-.service` stands for every unit whose name starts so.
  const needsFile = NEEDS_A_FILE.includes(typeOf(name)) && !stemOf(name).endsWith('-') && !isTypeWide(name);
  if (!hasManager || !knowsPackages || !needsFile || Object.keys(dropins).length === 0) return;
  if (after.candidates(name).length > 0) return;
  builder.diagnostics.push(unitDiagnostic('unused-dropins', { unit: name }, { unit: name, place }));
}

function warnOfTrigger({ target, diagnostics }: UnitBuilder, after: UnitTree, unit: DesiredUnit): void {
  for (const name of unit.state === 'started' ? runnableNames(unit) : []) {
    const other = triggeredBy(after, name) ?? '';
    const { state, removal } = target.units[other] ?? {};
    if (state !== 'stopped' || removal !== undefined || after.isMasked(other)) continue;
    diagnostics.push(unitDiagnostic('triggers-stopped', { unit: name, other }, { unit: other }));
  }
}

function noteOverrides(builder: UnitBuilder, after: UnitTree, unit: DesiredUnit): void {
  const names = runnableNames(unit);
  const seen = new Set<string>();
  for (const files of (names.length > 0 ? names : [unit.name]).map((name) => after.files(name))) {
    const first = files.findIndex((path) => builder.sources.has(path));
    for (const [index, path] of first === -1 ? [] : [...files.entries()].slice(first + 1)) {
      if (builder.sources.has(path) || seen.has(path) || path.endsWith(DISABLING_DROPIN)) continue;
      seen.add(path);
      const merge = (paths: string[]): Record<string, string[]> =>
        after.settingsOf(paths.map((file) => textOf(after.entries.get(file))));
      const ours = merge(files.slice(0, index).filter((file) => builder.sources.has(file)));
      const [before, then] = [merge(files.slice(0, index)), merge(files.slice(0, index + 1))];
      const ids = changedIds(before, then).filter(
        (id) => without(ours[id], without(before[id], then[id])).length < (ours[id]?.length ?? 0),
      );
      if (ids.length === 0) continue;
      builder.diagnostics.push(unitDiagnostic('overridden', { unit: unit.name, path, ids }, { unit: unit.name }));
    }
  }
}
