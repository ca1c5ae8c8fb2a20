import { posix } from 'node:path';
import { isMask, textOf } from '../entry.js';
import { isExcluded } from '../policy.js';
import { readHeader } from '../unit/header.js';
import { hasSuffix } from '../unit/name.js';
import type { Draft } from './draft.js';
import { occupiedSlices } from './slices.js';
import { isOurs, ourDropins } from './unit-files.js';

export const LEFT = 'it left the manifests';

/** What we have on the host for a unit that the manifests no longer ask for. */
interface Orphan {
  name: string;
  paths: string[];
  /** The unit exists only through us, and so goes as a whole. */
  whole: boolean;
}

/**
 * Reports or removes what was ours and has left the manifests. `listed` has the names of their entries,
 * each with whether the entry still has a use for our main file. Returns the units that go as a whole.
 */
export function pruneUnits(draft: Draft, listed: ReadonlyMap<string, boolean>): string[] {
  const orphans = candidates(draft)
    .filter((name) => !listed.get(name) && !isExcluded(draft.policy, name))
    .map((name) => orphanOf(draft, name, listed.has(name)));
  const doomed = orphans.filter((orphan) => !spare(draft, orphan));
  const occupied = occupiedSlices(draft, new Set(doomed.filter(({ whole }) => whole).map(({ name }) => name)));
  const removed = doomed.filter(({ name }) => !occupied.has(name));
  for (const orphan of removed) remove(draft, orphan, listed.has(orphan.name));
  forgetDropins(
    draft,
    removed.map(({ name }) => name).filter((name) => !listed.has(name)),
  );
  return removed.filter(({ whole }) => whole).map(({ name }) => name);
}

/** Whether the unit has a file besides the one in our folder. */
export function isPackaged({ live: { tree } }: Draft, name: string): boolean {
  const ours = `${tree.layout.configDir}/${name}`;
  return tree.candidates(name).some((path) => path !== ours && !isMask(tree.entries.get(path)));
}

function candidates(draft: Draft): string[] {
  const { tree, owned } = draft.live;
  const prefix = `${tree.layout.configDir}/`;
  const onDisk = [...tree.entries.keys()]
    .filter((path) => path.startsWith(prefix) && !(path in draft.goal.paths) && isOurs(draft, path))
    .map((path) => path.slice(prefix.length).replace(/\.d\/[^/]+$/, ''))
    .filter(hasSuffix);
  return [...new Set([...Object.keys(owned.units), ...onDisk])].sort();
}

function orphanOf(draft: Draft, name: string, stillListed: boolean): Orphan {
  const { tree, owned } = draft.live;
  const path = `${tree.layout.configDir}/${name}`;
  const [entry, claim] = [tree.entries.get(path), owned.units[name]];
  const ourFile = isOurs(draft, path);
  const packaged = isPackaged(draft, name);
  if (stillListed) return { name, paths: ourFile ? [path] : [], whole: ourFile && !packaged };
  const main = ourFile || (claim?.mask && isMask(entry)) ? [path] : [];
  const whole = !packaged && (ourFile || (claim?.defines === true && (!entry || isMask(entry))));
  return { name, paths: [...main, ...ourDropins(draft, name)], whole };
}

function spare(draft: Draft, { name, paths, whole }: Orphan): boolean {
  const { tree, owned } = draft.live;
  if (paths.length === 0 && !whole) return false;
  const keep = owned.units[name]?.keep ?? paths.some((path) => readHeader(textOf(tree.entries.get(path)))?.keep);
  if (!keep && !draft.policy.prune) {
    const message = `${whole ? name : `our part of ${name}`} is no longer in the manifests`;
    draft.diagnostics.push({
      severity: 'note',
      code: 'orphan',
      unit: name,
      message,
      hint: 'pass --prune to remove it',
    });
  }
  return keep || !draft.policy.prune;
}

function remove({ goal, live }: Draft, { name, paths }: Orphan, stillListed: boolean): void {
  const main = `${live.tree.layout.configDir}/${name}`;
  for (const path of paths) {
    const role = path !== main ? 'dropin' : isMask(live.tree.entries.get(path)) ? 'mask' : 'definition';
    goal.paths[path] = { entry: null, role, unit: name, reason: LEFT };
  }
  for (const path of [main, ...paths]) delete goal.owned.unitFiles[path];
  if (!stillListed) delete goal.owned.units[name];
}

/** Those that were deleted by hand too. */
function forgetDropins({ goal, live }: Draft, names: string[]): void {
  const folders = new Set(names.map((name) => `${live.tree.layout.configDir}/${name}.d`));
  for (const path of Object.keys(goal.owned.unitFiles))
    if (folders.has(posix.dirname(path))) delete goal.owned.unitFiles[path];
}
