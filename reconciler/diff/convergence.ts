import type { DesiredUnit } from '../desired.js';
import { textOf } from '../entry.js';
import { triggeredBy } from '../unit/graph.js';
import { stemOf, typeOf } from '../unit/name.js';
import { splitId } from '../unit/settings.js';
import type { UnitTree } from '../unit/tree.js';
import { contradictions, NEEDS_A_FILE } from './contradictions.js';
import { type Draft, refuse } from './draft.js';
import { runnableNames } from './entries.js';
import { refuseIfStillMasked } from './masks.js';
import { changedIds, listOf, without } from './settings-diff.js';

/** Refuses a goal that no number of applies would reach, and points out where someone else's drop-in wins. */
export function checkConvergence(draft: Draft, after: UnitTree, units: DesiredUnit[]): void {
  for (const unit of units) {
    checkInstalled(draft, after, unit);
    noteOverrides(draft, after, unit);
    if (!draft.policy.override) warnOfTrigger(draft, after, unit);
  }
  const entryOf = new Map(units.flatMap((unit) => runnableNames(unit).map((name) => [name, unit] as const)));
  for (const [unit, message, hint] of contradictions(draft, after, new Set(entryOf.keys())))
    draft.diagnostics.push({ severity: 'error', message, hint, unit, place: entryOf.get(unit)?.place });
}

function checkInstalled(draft: Draft, after: UnitTree, unit: DesiredUnit): void {
  const [path] = after.candidates(unit.name);
  if (unit.masked === false && path && after.isMasked(unit.name)) return refuseIfStillMasked(draft, unit, path);
  if (unit.state !== 'started' && !unit.enabled) return noteIdleDropins(draft, after, unit);
  const exists =
    after.fragment(unit.name) ?? (!NEEDS_A_FILE.includes(typeOf(unit.name)) && draft.live.units.has(unit.name));
  if (exists || !after.layout.knowsPackages || typeOf(unit.name) === 'slice') return;
  refuse(
    draft,
    unit,
    `${unit.name} is not installed on this host`,
    'install its package, or define it with sections or "source"',
  );
}

/** That is no error, since a package may come later, but more often the name is mistyped. */
function noteIdleDropins(draft: Draft, after: UnitTree, { name, dropins, place }: DesiredUnit): void {
  const { hasManager, knowsPackages } = after.layout;
  // `web-.service` stands for every unit whose name starts so.
  const needsFile = NEEDS_A_FILE.includes(typeOf(name)) && !stemOf(name).endsWith('-');
  if (!hasManager || !knowsPackages || !needsFile || Object.keys(dropins).length === 0) return;
  if (after.candidates(name).length > 0) return;
  const message = `${name} is not installed on this host, so its drop-ins do nothing`;
  draft.diagnostics.push({ severity: 'note', unit: name, message, place });
}

function warnOfTrigger({ goal, diagnostics }: Draft, after: UnitTree, unit: DesiredUnit): void {
  for (const name of unit.state === 'started' ? runnableNames(unit) : []) {
    const job = triggeredBy(after, name) ?? '';
    const { state, leaving } = goal.units[job] ?? {};
    if (state !== 'stopped' || leaving !== undefined || after.isMasked(job)) continue;
    diagnostics.push({
      severity: 'warning',
      unit: job,
      message: `${name} starts ${job}, and any apply that finds it running stops it`,
      hint: `remove "state: stopped" from ${job}, or stop ${name} too`,
    });
  }
}

function noteOverrides(draft: Draft, after: UnitTree, unit: DesiredUnit): void {
  const names = runnableNames(unit);
  const seen = new Set<string>();
  for (const files of (names.length > 0 ? names : [unit.name]).map((name) => after.files(name))) {
    const first = files.findIndex((path) => draft.sources.has(path));
    for (const [index, path] of first === -1 ? [] : [...files.entries()].slice(first + 1)) {
      if (draft.sources.has(path) || seen.has(path)) continue;
      seen.add(path);
      const merge = (paths: string[]): Record<string, string[]> =>
        after.settingsOf(paths.map((file) => textOf(after.entries.get(file))));
      const ours = merge(files.slice(0, index).filter((file) => draft.sources.has(file)));
      const [before, then] = [merge(files.slice(0, index)), merge(files.slice(0, index + 1))];
      const lost = changedIds(before, then).filter(
        (id) => without(ours[id], without(before[id], then[id])).length < (ours[id]?.length ?? 0),
      );
      if (lost.length === 0) continue;
      const message = `${path} overrides ${listOf(lost.map((id) => splitId(id).key))} of ${unit.name}`;
      draft.diagnostics.push({
        severity: 'warning',
        unit: unit.name,
        message,
        hint: 'it is not ours, so it is left alone',
      });
    }
  }
}
