import { isMask, MASK_LINK } from '../../fs/entry.js';
import type { DesiredUnit } from '../../model/desired.js';
import { withInstance } from '../../unit/name.js';
import type { UnitBuilder } from './builder.js';
import { mayReplace } from './unit-files.js';

/** Masks or unmasks an entry, and says whether the mask is then ours. */
export function resolveMask(builder: UnitBuilder, unit: DesiredUnit): boolean {
  const { tree, inventory } = builder.live;
  const path = `${tree.layout.configDir}/${unit.name}`;
  const wasOurs = inventory.units[unit.name]?.mask ?? false;
  if (unit.masked === undefined) return wasOurs;
  if (!unit.masked) {
    for (const name of [unit.name, ...unit.instances.map((instance) => withInstance(unit.name, instance))])
      unmask(builder, name);
    return false;
  }
  if (isMask(tree.entries.get(path))) return wasOurs;
  // Unlike `systemctl mask`, this replaces a file, if that is ours.
  if (mayReplace(builder, unit, path, unit.definition))
    builder.target.paths[path] = { entry: MASK_LINK, role: 'mask', unit: unit.name };
  delete builder.target.inventory.unitFiles[path];
  return true;
}

function unmask({ live: { tree }, target }: UnitBuilder, name: string): void {
  for (const path of [`${tree.layout.configDir}/${name}`, `${tree.layout.runtimeDir}/${name}`]) {
    if (isMask(tree.entries.get(path))) target.paths[path] ??= { entry: null, role: 'mask', unit: name };
  }
}

/** Whether the unit has a mask that the target does not remove. */
export function isLeftMasked({ live: { tree }, target }: UnitBuilder, name: string): boolean {
  const [path = ''] = tree.candidates(name);
  return isMask(tree.entries.get(path)) && !(path in target.paths);
}
