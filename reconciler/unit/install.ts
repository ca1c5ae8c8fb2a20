import { posix } from 'node:path';
import { append } from '../util/collections.js';
import { instanceOf, isTemplate, templateOf, withInstance } from './name.js';
import type { UnitTree } from './tree.js';

const LINK_FOLDERS = { WantedBy: 'wants', RequiredBy: 'requires', UpheldBy: 'upholds' };

/** The links that `systemctl enable` makes for a unit, by path, each with the file that it leads to. */
export function installLinks(tree: UnitTree, name: string): ReadonlyMap<string, string> {
  return tree.derived(`links ${name}`, () => new Map(withAlso(tree, name).flatMap((unit) => ownLinks(tree, unit))));
}

/** The unit, and those that `Also=` enables and disables along with it. */
export function withAlso(tree: UnitTree, name: string): string[] {
  const units = new Set([name]);
  for (const unit of units) for (const also of tree.expanded(unit, 'Install.Also')) units.add(tree.realName(also));
  return [...units];
}

/** The links that enable units now, for good or until the next boot, by unit. An instance's count for its template too. */
export function existingLinks(tree: UnitTree): Map<string, string[]> {
  const links = new Map<string, string[]>();
  const ours = (folder: string): boolean => folder === tree.layout.configDir || folder === tree.layout.runtimeDir;
  for (const [path, entry] of tree.entries) {
    if (entry.kind !== 'link') continue;
    const folder = posix.dirname(path);
    const isDependency = /\.(wants|requires|upholds)$/.test(folder) && ours(posix.dirname(folder));
    if (!isDependency && !ours(folder)) continue;
    const name = posix.basename(path);
    const real = linkedUnit(tree, entry.target) ?? tree.realName(name);
    if (!isDependency && real === name) continue;
    for (const unit of [real, templateOf(real)]) if (unit) append(links, unit, path);
  }
  return links;
}

/** On systemd 252, an alias of a linked unit leads straight to its file outside the search path. */
function linkedUnit(tree: UnitTree, target: string): string | undefined {
  const name = posix.basename(target);
  const own = tree.entries.get(tree.fragment(name) ?? '');
  return own?.kind === 'link' && own.target === target && !isTemplate(name) ? name : undefined;
}

function ownLinks(tree: UnitTree, unit: string): [path: string, target: string][] {
  const target = tree.fragment(unit);
  // Podman's generator makes the links of its services.
  if (target === undefined || tree.isMasked(unit) || tree.quadletOf(unit) !== undefined) return [];
  const [defaultInstance] = isTemplate(unit) ? tree.expanded(unit, 'Install.DefaultInstance') : [];
  const name = defaultInstance ? withInstance(unit, defaultInstance) : unit;
  const dependencies = Object.entries(LINK_FOLDERS).flatMap(([key, suffix]) =>
    tree
      .expanded(name, `Install.${key}`)
      // A bare template can hang only from another template, which lends it an instance.
      .filter((owner) => !isTemplate(name) || instanceOf(owner) !== undefined)
      .map((owner) => `${owner}.${suffix}/${name}`),
  );
  const instance = instanceOf(unit);
  const aliases = tree
    .expanded(unit, 'Install.Alias')
    // The old form `a.target.wants/b.service` is taken as it stands.
    .map((alias) => (instance && !alias.includes('/') && isTemplate(alias) ? withInstance(alias, instance) : alias))
    .filter((alias) => alias !== unit);
  return [...dependencies, ...aliases].map((link) => [`${tree.layout.configDir}/${link}`, target]);
}
