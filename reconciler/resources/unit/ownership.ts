import { posix } from 'node:path';
import { isMask, textOf } from '../../fs/entry.js';
import { controlledUnits } from '../../model/inventory.js';
import type { Live } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import type { PathWrite, TargetState } from '../../model/target.js';
import { readHeader } from '../../unit/header.js';
import { installLinks } from '../../unit/install.js';
import type { UnitTree } from '../../unit/tree.js';
import type { Provenance } from '../kind.js';
import { traitsOf } from './roles.js';

/** The ownership comment decides. The inventory counts only where that was edited away, or cannot be read. */
export function isOurs({ live }: { live: Live }, path: string): boolean {
  const entry = live.tree.entries.get(path);
  if (entry?.kind !== 'file' || isMask(entry)) return false;
  const header = entry.unreadable ? undefined : readHeader(textOf(entry));
  return header ? header.project === live.project : path in live.inventory.unitFiles;
}

/** Whether a prune may remove it. Without our comment it may be someone's own file, at a path that was ours. */
export function mayRemove({ live }: { live: Live }, path: string): boolean {
  const entry = live.tree.entries.get(path);
  if (entry?.kind !== 'file' || !isOurs({ live }, path)) return false;
  return entry.unreadable ? live.tree.layout.owner.uid === 0 : readHeader(textOf(entry)) !== undefined;
}

/** Whether someone has put a file or link of their own where we had a unit file or drop-in. A mask does not count. */
export function isReplaced({ live }: { live: Live }, path: string): boolean {
  const entry = live.tree.entries.get(path);
  if (!entry || isMask(entry) || !(path in live.inventory.unitFiles)) return false;
  return !mayRemove({ live }, path) && !readHeader(textOf(entry));
}

export function unitProvenance({ live, target }: PlanContext, [path, write]: PathWrite): Provenance {
  const { unit = '', entry } = write;
  const present = live.tree.entries.get(path);
  if (traitsOf(write).switches && present?.kind === 'link')
    return target.isRollback || path in live.inventory.unitFiles ? 'implied' : 'foreign';
  if (traitsOf(write).isLink && present?.kind === 'link') {
    if (target.isRollback || isRecordedLink(live, target, path)) return 'implied';
    // Where an alias goes to another unit, the one that had it loses it.
    const former = posix.basename(present.target);
    if (entry && !isOurs({ live }, live.tree.fragment(former) ?? '')) return 'foreign';
    const units = [unit, former, posix.basename(path)];
    const isCalledFor = (tree: UnitTree): boolean => units.some((name) => installLinks(tree, name).has(path));
    return isCalledFor(live.tree) || isCalledFor(live.recorded) ? 'implied' : 'managed';
  }
  if (!isMask(present) || !traitsOf(write).isMainPath) return isOurPath(live, path) ? 'managed' : 'foreign';
  const { mask, foreignMask } = live.inventory.units[unit] ?? {};
  if (mask || foreignMask) return mask ? 'implied' : 'foreign';
  // A new mask on a unit whose run state was ours to decide is drift.
  const isDrift = path in live.inventory.unitFiles || controlledUnits(live.inventory, 'run-state').has(unit);
  return isDrift ? 'managed' : 'foreign';
}

/** Whether the path is this project's, whatever has been put there by hand. */
export function isOurPath(live: Live, path: string): boolean {
  const entry = live.tree.entries.get(path);
  if (entry?.kind === 'file' && !isMask(entry)) return isOurs({ live }, path);
  return path in live.inventory.unitFiles;
}

function isRecordedLink({ state }: Live, { taken }: TargetState, path: string): boolean {
  return [...state.originals, ...taken].some((original) => original.kind === 'links' && path in original.links);
}
