import { posix } from 'node:path';
import type { DesiredUnit } from '../../model/desired.js';
import type { Live } from '../../model/live.js';
import type { UnitLayout } from '../../unit/layout.js';
import { folderNameOf, hasSuffix, ownerOfFile } from '../../unit/name.js';
import { isQuadletPath } from '../../unit/quadlet-index.js';
import type { UnitTree } from '../../unit/tree.js';
import { isOurs } from './ownership.js';

type Located = Pick<DesiredUnit, 'name' | 'quadlet'>;

/** Where we write an entry's own file. */
export function mainPathOf({ configDir, quadletDir }: UnitLayout, { name, quadlet }: Located): string {
  return quadlet === undefined ? `${configDir}/${name}` : `${quadletDir}/${quadlet}`;
}

export function dropinFolderOf({ configDir, quadletDir }: UnitLayout, { name, quadlet }: Located): string {
  return quadlet === undefined ? `${configDir}/${folderNameOf(name)}` : `${quadletDir}/${quadlet}.d`;
}

/** The drop-ins in the folder where we write an entry's. */
export function dropinsIn(tree: UnitTree, unit: Located): string[] {
  const folder = `${dropinFolderOf(tree.layout, unit)}/`;
  const paths = unit.quadlet === undefined ? tree.folder(folderNameOf(unit.name)) : [...tree.entries.keys()];
  return paths.filter((path) => path.startsWith(folder));
}

/** Where an earlier apply has put the files of a unit. */
export function locatedOnHost(live: Live, name: string): Located {
  const { tree, inventory } = live;
  const isOurFile = (file: string): boolean => isOurs({ live }, `${tree.layout.quadletDir}/${file}`);
  const own = tree.quadlets?.filesOf(name).find((file) => isOurFile(file) && tree.quadlets?.serviceOf(file) === name);
  return { name, quadlet: inventory.units[name]?.quadlet ?? own };
}

/** The unit that a file in one of the folders that we write to belongs to. */
export function unitOfPath({ layout, quadlets }: UnitTree, path: string): string | undefined {
  if (path.startsWith(`${layout.quadletDir}/`) && isQuadletPath(layout, path))
    return quadlets?.serviceOf(ownerOfFile(posix.relative(layout.quadletDir, path)));
  const name = path.startsWith(`${layout.configDir}/`) ? ownerOfFile(path.slice(layout.configDir.length + 1)) : '';
  return hasSuffix(name) ? name : undefined;
}
