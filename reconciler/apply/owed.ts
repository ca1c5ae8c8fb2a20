import { type Goal, mergeOwned, type Owned, type PathGoal, union, type UnitGoal, UNMANAGED } from '../diff/goal.js';
import { isPrivate, textOf } from '../entry.js';
import { entryAt } from '../observe.js';
import type { Plan } from '../plan/plan.js';
import { restartedBy, unitsOf } from '../plan/step.js';
import { templateOf } from '../unit/name.js';
import { isOneshot } from '../unit/settings.js';
import { isLooping, isUp } from '../unit/status.js';
import { mapValues } from './public-state.js';
import { oursPulledIn, unitsToVerify } from './started.js';
import type { Owed } from './state.js';

const RESTORED = 'it goes back to how it was';

/** What must be on disk before a plan's first step, so that any later run can finish it or undo it. */
export function owedFor(plan: Plan): Owed {
  const { goal, live } = plan.facts;
  const earlier = live.state.owed;
  const steps = plan.steps.filter(({ skipped }) => !skipped);
  const reloads = steps.some(({ action }) => action === 'daemon-reload');
  const start = union(earlier?.start ?? [], unitsOf(steps, 'start'), restartedBy(steps));
  if (goal.restoring && earlier) return { ...earlier, daemonReload: earlier.daemonReload || reloads, start };

  const verify = { ...earlier?.verify };
  for (const unit of blamed(plan)) verify[unit] = true;
  for (const unit of unitsToVerify(plan)) verify[unit] ??= false;
  const claimed = { ...goal.owned, unitFiles: mapValues(goal.owned.unitFiles, (file) => ({ private: file.private })) };
  return {
    undo: earlier ? mergeUndo(earlier.undo, undoOf(plan)) : undoOf(plan),
    claimed: earlier ? mergeOwned(earlier.claimed, claimed) : claimed,
    daemonReload: reloads,
    start,
    verify,
  };
}

/** A unit that was down before and is unchanged may fail again without undoing the rest. */
function blamed(plan: Plan): string[] {
  const { facts, needs } = plan;
  const written = new Set(facts.writes.map(([, { unit }]) => unit));
  const changed = new Set(needs.filter((need) => need.changed).map(({ unit }) => unit));
  const isNew = (unit: string): boolean => !(unit in facts.live.state.units) && written.has(unit);
  return unitsToVerify(plan).filter((unit) => isUp(facts.live.units.get(unit)) || changed.has(unit) || isNew(unit));
}

function undoOf(plan: Plan): Goal {
  const { live, goal, writes } = plan.facts;
  const paths: Record<string, PathGoal> = {};
  for (const [path, { role, unit }] of writes) {
    const entry = entryAt(live, path);
    const restorable =
      entry?.kind === 'file' ? { ...entry, changedAt: undefined } : entry?.kind === 'link' ? entry : null;
    paths[path] = { entry: restorable, role: role === 'stale-link' ? 'link' : role, unit, reason: RESTORED };
  }
  return { paths, units: undoUnits(plan), owned: ownedAsFound(plan), folders: goal.folders, restoring: true };
}

function undoUnits(plan: Plan): Record<string, UnitGoal> {
  const { facts, steps, needs } = plan;
  const { live, goal, after } = facts;
  const run = steps.filter(({ skipped }) => !skipped);
  const along = run.flatMap(({ stopsWith = [], restartsWith = [] }) => [...stopsWith, ...restartsWith]);
  const touched = new Set([
    ...unitsOf(run, 'stop', 'reload', 'restart', 'start'),
    ...along,
    ...oursPulledIn(plan, run),
  ]);
  // One that systemd kept retrying, on files that do not change, may yet come up by itself.
  for (const { unit, changed, verb } of needs)
    if (verb === 'restart' && !changed && isLooping(live.units.get(unit))) touched.delete(unit);
  const units: Record<string, UnitGoal> = {};
  for (const unit of union(Object.keys(goal.units), touched)) {
    const { onChange, restartOn, reloadOn } = goal.units[unit] ?? UNMANAGED;
    const wasUp = isUp(live.units.get(unit));
    const health = (live.owned.units[unit] ?? live.owned.units[templateOf(unit) ?? ''])?.health;
    const isNew = live.tree.fragment(unit) === undefined && after.fragment(unit) !== undefined;
    if (!wasUp && (touched.has(unit) || isNew)) {
      units[unit] = { ...UNMANAGED, state: 'stopped', leaving: isNew ? 'it was not there before' : undefined };
    } else if (touched.has(unit)) {
      // A oneshot that is still active has finished, and is not run again.
      const manual = isOneshot(after.settings(unit)) && isOneshot(live.tree.settings(unit));
      units[unit] = {
        state: 'started',
        onChange: manual ? 'manual' : onChange === 'manual' ? 'auto' : onChange,
        restartOn,
        reloadOn,
        health,
      };
    } else if (live.tree.settings(unit) !== after.settings(unit)) {
      // It kept running, or may start by itself, on files that change back under it.
      const keptRunning = wasUp && !unit.endsWith('.timer');
      units[unit] = { state: 'unmanaged', onChange: keptRunning ? 'manual' : onChange, restartOn, reloadOn };
    }
  }
  return units;
}

/** After a rollback systemd has loaded what was on disk, edits by hand included, so that is what we record. */
function ownedAsFound({ facts: { live, goal } }: Plan): Owned {
  const { owned } = live.state;
  const unitFiles = mapValues(owned.unitFiles, (file, path) => {
    const entry = live.tree.entries.get(path);
    return path in goal.paths && entry?.kind === 'file'
      ? { text: textOf(entry), private: file.private || isPrivate(entry) }
      : file;
  });
  return { ...owned, unitFiles };
}

/** The oldest word on each path and unit stands, since only it is known to have worked. */
function mergeUndo(older: Goal, newer: Goal): Goal {
  const units = { ...newer.units };
  for (const [unit, goal] of Object.entries(older.units))
    if (goal.state !== 'unmanaged' || !(unit in units)) units[unit] = goal;
  return { ...older, paths: { ...newer.paths, ...older.paths }, units, folders: union(older.folders, newer.folders) };
}
