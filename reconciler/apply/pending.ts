import { isOutdated } from '../activation/running-config.js';
import { contentDigest } from '../fs/entry.js';
import { type Inventory, mergeInventories, withoutUnitTexts } from '../model/inventory.js';
import type { Plan } from '../model/plan.js';
import { gatedUnits, stepsOf } from '../model/stage.js';
import type { PendingTransaction } from '../model/state.js';
import { restartedBy, unitsOf } from '../model/step.js';
import type { TargetState } from '../model/target.js';
import { isUp } from '../unit/status.js';
import { union, without } from '../util/collections.js';
import { PRIVATE } from '../util/digest.js';
import { rollbackTarget } from './rollback-target.js';
import { findUntouched } from './untouched.js';

/** What must be on disk before a plan's first step, so that any later run can finish it or roll it back. */
export function pendingTransactionFor(plan: Plan): PendingTransaction {
  const { target, live } = plan.context;
  const earlier = live.state.pendingTransaction;
  const steps = stepsOf(plan.stages);
  const daemonReload = steps.some(({ action }) => action === 'daemon-reload');
  const start = union(earlier?.start ?? [], unitsOf(steps, 'start'), restartedBy(steps));
  if (target.isRollback && earlier) return { ...earlier, daemonReload: earlier.daemonReload || daemonReload, start };

  const verify = { ...earlier?.verify };
  const isFatal = failsTheChange(plan);
  for (const unit of gatedUnits(plan.stages)) verify[unit] ||= isFatal(unit);
  const [rollback, inventory] = [rollbackTarget(plan), withOriginalsWritten(plan, withoutUnitTexts(target.inventory))];
  return {
    rollback: earlier ? mergeRollbacks(earlier.rollback, rollback) : rollback,
    inventory: earlier ? mergeInventories(earlier.inventory, inventory) : inventory,
    daemonReload,
    start,
    verify,
    untouched: findUntouched(plan),
    restart: owedRestarts(plan),
  };
}

/** No later plan could tell that these are due: someone asked for them, or they follow a migration. */
function owedRestarts({ context: { live }, actions, stages, heldRestarts }: Plan): PendingTransaction['restart'] {
  const restarting = unitsOf(stepsOf(stages.filter(({ group }) => group)), 'restart');
  const calledFor = actions.flatMap(({ unit, verb, running }) =>
    verb === 'restart' && isOutdated(running) ? unit : [],
  );
  const due = union(without(restarting, calledFor), heldRestarts).flatMap((unit) => {
    const invocation = live.units.get(unit)?.invocation;
    return invocation === undefined ? [] : [[unit, invocation] as const];
  });
  const earlier = live.state.pendingTransaction?.restart;
  return due.length > 0 ? { ...earlier, ...Object.fromEntries(due) } : earlier;
}

/** The files and folders of ours that a transaction makes where there was none. */
export function createdPaths({ rollback, inventory }: PendingTransaction): string[] {
  const isOurs = (path: string): boolean => path in inventory.files || path in inventory.unitFiles;
  const files = Object.keys(rollback.paths).filter(
    (path) => !['file', 'folder'].includes(rollback.paths[path]?.entry?.kind ?? '') && isOurs(path),
  );
  return [...without(rollback.folders, rollback.inventory.folders), ...files];
}

/** An original that is given back counts as written by us until the end, so that undoing this takes it for no edit. */
function withOriginalsWritten({ context: { writes } }: Plan, inventory: Inventory): Inventory {
  const written = { ...inventory.written };
  for (const [path, { entry, copy }] of writes)
    if (copy && entry?.kind === 'file') written[path] = { digests: [PRIVATE + contentDigest(entry)], mode: entry.mode };
  return { ...inventory, written };
}

/** A unit that is unchanged may fail without undoing the rest, if it was down before or only owes its gate. */
function failsTheChange({ context: { live, target, writes }, actions, stages }: Plan): (unit: string) => boolean {
  const written = new Set(writes.map(([, { unit }]) => unit));
  const changed = new Set(actions.filter((action) => action.changed).map(({ unit }) => unit));
  const required = new Set(gatedUnits(stages.filter(({ gate }) => gate?.isRequired)));
  const isNew = (unit: string): boolean =>
    !(unit in live.state.units) && (written.has(unit) || target.units[unit]?.rollout !== undefined);
  const onlyVerified = new Set(unitsOf(stepsOf(stages), 'verify'));
  const wasServing = (unit: string): boolean => isUp(live.units.get(unit)) && !onlyVerified.has(unit);
  return (unit) => required.has(unit) || wasServing(unit) || changed.has(unit) || isNew(unit);
}

/** For each path and unit the oldest record counts, since only it is known to have worked. */
function mergeRollbacks(older: TargetState, newer: TargetState): TargetState {
  const units = { ...newer.units };
  for (const [unit, target] of Object.entries(older.units))
    if (target.state !== 'unmanaged' || !(unit in units)) units[unit] = target;
  return { ...older, paths: { ...newer.paths, ...older.paths }, units, folders: union(older.folders, newer.folders) };
}
