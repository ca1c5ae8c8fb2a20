import { textOf } from '../fs/entry.js';
import { type Desired, filesOfEntries } from '../model/desired.js';
import type { HostReader } from '../ports.js';
import { environmentIn } from '../unit/environment-file.js';
import { environmentFiles } from '../unit/paths.js';
import { UnitTree } from '../unit/tree.js';
import { splitWords } from '../unit/words.js';
import { isEntryOf, type OwnUnit } from './own-unit.js';

/** The words after `watch` that the agent would be started with under a definition. Undefined if that cannot be told. */
export async function ownFlags(reader: HostReader, desired: Desired, own: OwnUnit): Promise<string[] | undefined> {
  const layout = await reader.layout();
  const entries = desired.units.filter((unit) => isEntryOf(unit, own));
  const tree = new UnitTree(layout, await reader.readUnitTree()).with(filesOfEntries(layout, entries));
  const paths = environmentFiles(tree, own.name);
  const present = await reader.readPaths(paths);
  const contentOf = (path: string): string =>
    desired.files.find((file) => file.path === path)?.content ?? textOf(present.get(path));
  const assignments = [
    ...tree.expanded(own.name, 'Service.Environment'),
    ...paths.map(contentOf).flatMap(environmentIn),
  ];
  const variables = new Map(assignments.map((word) => word.split(/=(.*)/s, 2) as [string, string]));

  const written = splitWords(tree.expanded(own.name, 'Service.ExecStart')[0] ?? '');
  const named = written.flatMap((word) =>
    [...word.matchAll(/^\$(\w+)$|\$\{(\w+)\}/g)].map(([, whole, part]) => whole ?? part ?? ''),
  );
  // It may come from the manager's own environment.
  if (named.some((name) => !variables.has(name))) return undefined;
  const words = written.flatMap((word) =>
    /^\$\w+$/.test(word)
      ? splitWords(variables.get(word.slice(1)) ?? '')
      : word.replace(/\$\$|\$\{(\w+)\}/g, (_all, name?: string) => (name ? (variables.get(name) ?? '') : '$')),
  );
  // Behind a script of the user's, the words may mean anything.
  const at = words.findIndex(
    (word, index) => word === 'watch' && /(^|\/)sysinit(\.c?js|-linux-\w+)?$/.test(words[index - 1] ?? ''),
  );
  return at < 0 ? undefined : words.slice(at + 1);
}
