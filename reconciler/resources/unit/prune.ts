import { posix } from 'node:path';
import { isMask, textOf } from '../../fs/entry.js';
import { publicDiagnostic } from '../../model/diagnostic.js';
import { isExcluded } from '../../model/policy.js';
import { commonReason } from '../../model/reason.js';
import { readHeader } from '../../unit/header.js';
import { DISABLING_DROPIN } from '../../unit/quadlet.js';
import { union } from '../../util/collections.js';
import { prunes } from '../builder.js';
import { commonDiagnostic } from '../messages.js';
import { isDue } from '../originals.js';
import type { UnitBuilder } from './builder.js';
import { dropinFolderOf, dropinsIn, locatedOnHost, mainPathOf, unitOfPath } from './locations.js';
import { isOurs, isReplaced, mayRemove } from './ownership.js';
import type { UnitRole } from './roles.js';
import { occupiedSlices } from './slices.js';

/** What we have on the host for a unit that the manifests no longer ask for. */
interface Orphan {
  name: string;
  paths: string[];
  /** The unit exists only through us, and so goes as a whole. */
  whole: boolean;
  /** The paths where someone has put something of their own in the place of ours. They stay. */
  replaced: string[];
}

/**
 * Reports or removes what was ours and has left the manifests. `listed` has the names of their entries,
 * each with whether the entry still has a use for our main file. Returns the units that go as a whole.
 */
export function pruneUnits(builder: UnitBuilder, listed: ReadonlyMap<string, boolean>): string[] {
  const orphans = candidates(builder)
    .filter((name) => !listed.get(name) && !isExcluded(builder.policy, name))
    .map((name) => orphanOf(builder, name, listed.has(name)));
  const unwanted = orphans.filter((orphan) => !isKept(builder, orphan));
  const occupied = occupiedSlices(builder, new Set(unwanted.filter(({ whole }) => whole).map(({ name }) => name)));
  const removed = unwanted.filter(({ name }) => !occupied.has(name));
  for (const orphan of removed) remove(builder, orphan, listed.has(orphan.name));
  forgetDropins(
    builder,
    removed.map(({ name }) => name).filter((name) => !listed.has(name)),
  );
  return removed.filter(({ whole }) => whole).map(({ name }) => name);
}

/** Whether the unit has a file besides ours: that of a package, or the original that a rollback gives back. */
export function isPackaged({ live, target }: UnitBuilder, name: string): boolean {
  const { tree } = live;
  const ours = mainPathOf(tree.layout, locatedOnHost(live, name));
  const original = target.paths[ours]?.entry;
  if (
    original &&
    !isMask(original) &&
    (original.kind === 'file' || tree.with([[ours, original]]).realName(name) === name)
  )
    return true;
  return tree.candidates(name).some((path) => path !== ours && !isMask(tree.entries.get(path)));
}

function candidates(builder: UnitBuilder): string[] {
  const { tree, inventory } = builder.live;
  const folders = [`${tree.layout.configDir}/`, `${tree.layout.quadletDir}/`];
  const onDisk = [...tree.entries.keys()]
    .filter((path) => folders.some((folder) => path.startsWith(folder)) && !(path in builder.target.paths))
    .filter((path) => !path.endsWith(DISABLING_DROPIN) && isOurs(builder, path))
    .flatMap((path) => unitOfPath(tree, path) ?? []);
  return union(Object.keys(inventory.units), onDisk).sort();
}

function orphanOf(builder: UnitBuilder, name: string, stillListed: boolean): Orphan {
  const { tree, inventory } = builder.live;
  const located = locatedOnHost(builder.live, name);
  const path = mainPathOf(tree.layout, located);
  const [entry, managed] = [tree.entries.get(path), inventory.units[name]];
  const ourFile = mayRemove(builder, path);
  const packaged = isPackaged(builder, name);
  const dropins = stillListed ? [] : dropinsIn(tree, located);
  const replaced = [path, ...dropins].filter((own) => isReplaced(builder, own) && !isDue(builder, own));
  if (stillListed) return { name, paths: ourFile ? [path] : [], whole: ourFile && !packaged, replaced };
  const main = ourFile || (managed?.mask && isMask(entry)) ? [path] : [];
  const whole = !packaged && (ourFile || (managed?.defines === true && (!entry || isMask(entry))));
  return { name, paths: [...main, ...dropins.filter((dropin) => mayRemove(builder, dropin))], whole, replaced };
}

/** Whether an orphan stays. One that only lacks `--prune` is reported. */
function isKept(builder: UnitBuilder, { name, paths, whole, replaced }: Orphan): boolean {
  const { tree } = builder.live;
  const isRemovable = paths.length > 0 || whole;
  if (!isRemovable && replaced.length === 0) return false;
  const keep =
    builder.target.inventory.units[name]?.keep ??
    paths.some((path) => readHeader(textOf(tree.entries.get(path)))?.keep);
  for (const path of keep ? [] : replaced)
    builder.diagnostics.push(commonDiagnostic('not-pruned', { path }, { unit: name }));
  const isPruned = prunes(builder, name);
  if (!keep && !isPruned && isRemovable)
    builder.diagnostics.push(publicDiagnostic('orphan', { name, partly: !whole }, { unit: name }));
  return keep || !isPruned;
}

function remove({ target, live }: UnitBuilder, { name, paths }: Orphan, stillListed: boolean): void {
  const main = mainPathOf(live.tree.layout, locatedOnHost(live, name));
  for (const path of paths) {
    const role: UnitRole = path !== main ? 'dropin' : isMask(live.tree.entries.get(path)) ? 'mask' : 'definition';
    target.paths[path] ??= { entry: null, role, unit: name, reason: commonReason('left-manifests') };
  }
  for (const path of [main, ...paths]) delete target.inventory.unitFiles[path];
  if (!stillListed) delete target.inventory.units[name];
}

/** Takes the units' drop-ins out of the inventory, including those that were deleted by hand. */
function forgetDropins({ target, live }: UnitBuilder, names: string[]): void {
  const folders = new Set(names.map((name) => dropinFolderOf(live.tree.layout, locatedOnHost(live, name))));
  for (const path of Object.keys(target.inventory.unitFiles))
    if (folders.has(posix.dirname(path))) delete target.inventory.unitFiles[path];
}
