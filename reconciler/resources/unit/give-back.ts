import { isMask, textOf } from '../../fs/entry.js';
import { type DesiredUnit, runnableNames } from '../../model/desired.js';
import { controlledUnits, type UnitAspect } from '../../model/inventory.js';
import { type Original, originalFiles, subjectOf } from '../../model/original.js';
import { commonReason } from '../../model/reason.js';
import { UNMANAGED } from '../../model/target.js';
import { reachable, startedAlong } from '../../unit/graph.js';
import { readHeader } from '../../unit/header.js';
import { existingLinks } from '../../unit/install.js';
import { isTemplate, typeOf } from '../../unit/name.js';
import { isOneshotTask } from '../../unit/settings.js';
import { isUp } from '../../unit/status.js';
import type { UnitTree } from '../../unit/tree.js';
import { union } from '../../util/collections.js';
import { giveBack, isDue, keptEntry } from '../originals.js';
import type { UnitBuilder } from './builder.js';
import { isOurPath, isReplaced } from './ownership.js';
import { traitsOf, type UnitRole } from './roles.js';

/** In a rollback: puts back the unit files, drop-ins and masks that later generations replaced or removed. */
export function giveBackUnitFiles(builder: UnitBuilder, entries: DesiredUnit[]): void {
  const { live, target } = builder;
  const byName = new Map(entries.map((unit) => [unit.name, unit]));
  for (const original of originalFiles(live.originals.due)) {
    const { path, unit = '' } = original;
    const { isMainPath, hasSettings, switches } = traitsOf(original);
    if ((!isMainPath && !hasSettings && !switches) || target.paths[path]?.entry) continue;
    const [wasMask, { masked } = {}] = [isMask(keptEntry(live, original)), byName.get(unit)];
    if (isMainPath && (masked === true || (masked === false && wasMask))) continue;
    const role: UnitRole = switches ? 'instance-link' : !isMainPath ? 'dropin' : wasMask ? 'mask' : 'definition';
    const isOurMask = live.inventory.units[unit]?.mask === true && isMask(live.tree.entries.get(path));
    const occupant = isOurPath(live, path) || isOurMask ? 'ours' : 'foreign';
    if (!giveBack(builder, { ...original, role }, occupant)) continue;
    delete target.inventory.unitFiles[path];
    const managed = target.inventory.units[unit];
    // `keep` guards a unit against a prune, but this one's file is no longer ours.
    if (isMainPath && managed)
      target.inventory.units[unit] = { ...managed, mask: false, keep: byName.get(unit)?.keep ?? false };
  }
}

/** In a rollback: gives each unit the links that it had. `wanted` are those that the generation itself calls for. */
export function giveBackLinks(builder: UnitBuilder, after: UnitTree, wanted: ReadonlySet<string>): void {
  const { live, target } = builder;
  const [existing, reason] = [existingLinks(live.tree), commonReason('restored')];
  const due = dueFor(builder, after, 'links').filter(({ unit }) => after.fragment(unit) !== undefined);
  for (const { unit, links } of due) {
    const extra = (existing.get(unit) ?? []).filter((path) => !(path in links) && !wanted.has(path));
    for (const path of extra) target.paths[path] ??= { entry: null, role: 'link', unit, reason };
  }
  for (const { unit, links } of due) {
    for (const [path, to] of Object.entries(links)) {
      const isFree =
        !live.tree.entries.has(path) || target.paths[path]?.entry === null || existing.get(unit)?.includes(path);
      if (isFree && !wanted.has(path))
        target.paths[path] = { entry: { kind: 'link', target: to }, role: 'link', unit, reason };
    }
  }
  // An alias that was taken from another unit.
  for (const original of originalFiles(live.originals.due)) {
    const occupant = target.paths[original.path]?.entry === null ? 'ours' : 'foreign';
    if (traitsOf(original).isLink && !wanted.has(original.path)) giveBack(builder, original, occupant);
  }
}

/** In a rollback: starts each unit that ran before it was taken over, and stops each that did not. */
export function giveBackRunStates(builder: UnitBuilder, after: UnitTree): void {
  const { live, target } = builder;
  const states = new Map(dueFor(builder, after, 'run-state').map(({ unit, running }) => [unit, running]));
  const controlled = controlledUnits(target.inventory, 'run-state');
  for (const name of [...states.keys()].filter(isTemplate)) {
    states.delete(name);
    for (const instance of runnableNames({ name, instances: live.inventory.units[name]?.instances ?? [] }))
      if (!states.has(instance) && !controlled.has(instance)) states.set(instance, false);
  }
  const started = union(Object.keys(target.units), states.keys()).filter(
    (name) => states.get(name) ?? target.units[name]?.state === 'started',
  );
  const needed = reachable(started, startedAlong(after));
  for (const [name, running] of states) {
    const isGone = after.fragment(name) === undefined || after.realName(name) !== name;
    // A task that runs is left to finish.
    const isNeverStopped =
      needed.has(name) || ['target', 'slice'].includes(typeOf(name)) || isOneshotTask(after.settings(name));
    if (isGone || (running ? after.isMasked(name) : isNeverStopped)) continue;
    const state = running ? 'started' : 'stopped';
    target.units[name] = { ...(target.units[name] ?? UNMANAGED), state, removal: undefined };
  }
}

/** The originals of one aspect that the wanted generation says nothing about. They count as returned from here on. */
function dueFor<Aspect extends UnitAspect>(
  builder: UnitBuilder,
  after: UnitTree,
  aspect: Aspect,
): Extract<Original, { kind: Aspect }>[] {
  const { live, target } = builder;
  const controlled = controlledUnits(target.inventory, aspect);
  const due = live.originals.due.filter(
    (original) =>
      original.kind !== 'file' &&
      original.kind === aspect &&
      !controlled.has(original.unit) &&
      !isSomeoneElses(builder, after, original.unit),
  );
  target.returned.push(...due.map(subjectOf));
  return due as Extract<Original, { kind: Aspect }>[];
}

/** Whether a unit of that name is no longer the one that was taken over, and so is not ours to start, stop or link. */
function isSomeoneElses(builder: UnitBuilder, after: UnitTree, unit: string): boolean {
  const path = after.fragment(unit) ?? '';
  if (builder.target.paths[path]?.entry) return false;
  const project = readHeader(textOf(after.entries.get(path)))?.project ?? builder.live.project;
  return isDue(builder, path) || isReplaced(builder, path) || project !== builder.live.project;
}

/**
 * In a rollback: a unit goes on reacting to files as the generation that is being left says. Otherwise it would run on
 * with a file that has just been given back or removed.
 */
export function keepReactions({ live, target }: UnitBuilder): void {
  for (const [name, { instances, reacts }] of Object.entries(live.inventory.units)) {
    for (const unit of runnableNames({ name, instances })) {
      if (!reacts && !live.state.units[unit]?.used) continue;
      const wanted = target.units[unit] ?? { ...UNMANAGED, onChange: reacts?.onChange ?? 'auto' };
      if (!isUp(live.units.get(unit)) || wanted.removal || isOneshotTask(live.tree.settings(unit))) continue;
      const [restartOn, reloadOn] = [
        union(wanted.restartOn, reacts?.restartOn ?? []),
        union(wanted.reloadOn, reacts?.reloadOn ?? []),
      ];
      target.units[unit] = { ...wanted, restartOn, reloadOn };
    }
  }
}
