import { basename, dirname } from 'node:path';
import { isMask, isOn, isUp, prefixOf, templateOf, union, type UnitTree } from '../../reconciler/index.js';
import type { HostView } from './host.js';

/** The instances of a template that run, are enabled or masked, or have drop-ins. */
export function instancesOf({ tree, links, units = new Map() }: HostView, template: string): string[] {
  // With Accept=yes, a socket makes an instance for each connection.
  const perConnection =
    template.endsWith('.service') && isOn(tree.settings(`${prefixOf(template)}.socket`), 'Socket.Accept');
  const running = perConnection ? [] : [...units.keys()].filter((name) => isUp(units.get(name)));
  const configured = [...tree.entries].flatMap(([path, entry]) => {
    if (path.startsWith(`${tree.layout.quadletDir}/`) && entry.kind === 'link')
      return tree.quadlets?.serviceOf(basename(path)) ?? [];
    if (!path.startsWith(`${tree.layout.configDir}/`)) return [];
    if (dirname(path).endsWith('.d')) return basename(dirname(path), '.d');
    return isMask(entry) ? basename(path) : [];
  });
  return union(running, links.keys(), configured)
    .filter((name) => templateOf(name) === template && isInstanceOfTemplate(tree, name))
    .sort((first, second) => first.localeCompare(second, 'en', { numeric: true }));
}

/** An instance may have a unit file of its own, and then does not use the template. */
export function isInstanceOfTemplate(tree: UnitTree, name: string): boolean {
  const [template, fragment] = [templateOf(name), tree.fragment(name)];
  return template !== undefined && fragment !== undefined && fragment === tree.fragment(template);
}
