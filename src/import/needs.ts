import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import {
  dependencies,
  type Entry,
  hasSuffix,
  listOf,
  namedPaths,
  PULLING,
  runnableNames,
  splitWords,
  templateOf,
  triggeredBy,
  union,
  type UnitTree,
  watchedPaths,
} from '../../reconciler/index.js';
import type { DiagnosticCollector } from '../manifest/collector.js';
import { PACKAGED } from './files.js';
import type { ImportedEntry, UnitFile } from './types.js';

// What a package or the running system provides.
const PROVIDED = /^\/(usr\/(?!local\/)|s?bin\/|lib|dev\/|proc\/|sys\/|run\/|var\/run\/|tmp\/)|\/credstore/;

/** The host's tree with the imported files in it, also those that were named by a path. */
export function treeWith(tree: UnitTree, entries: ImportedEntry[]): UnitTree {
  const write = (path: string, { bytes }: UnitFile): [string, Entry] => [
    path,
    { kind: 'file', content: bytes.toString(), mode: 0o644 },
  ];
  return tree.with(
    entries.flatMap(({ name, quadlet, definition, dropins }) => {
      const path = quadlet ? `${tree.layout.quadletDir}/${quadlet}` : `${tree.layout.configDir}/${name}`;
      return [
        ...(definition ? [write(path, definition)] : []),
        ...[...dropins].map(([file, dropin]) => write(`${path}.d/${file}`, dropin)),
      ];
    }),
  );
}

/** Notes each unit and file that an entry needs, and that another host would not get from the manifest or a package. */
export function noteLeftOut(collector: DiagnosticCollector, tree: UnitTree, entries: ImportedEntry[]): void {
  const imported = new Set(entries.map(({ name }) => name));
  const isLeftOut = (unit: string): boolean =>
    !imported.has(unit) && !imported.has(templateOf(unit) ?? '') && !PACKAGED.test(tree.fragment(unit) ?? '');
  const onHost = union([...tree.entries.keys()].map((path) => posix.basename(path)).filter(hasSuffix));
  const triggers = onHost.filter((unit) => /\.(timer|socket|path)$/.test(unit) && isLeftOut(unit));
  const note = (message: string, hint: string): void => collector.add({ severity: 'note', message, hint });
  for (const { name, instances = [], masked, definition, dropins } of entries) {
    if (masked) continue;
    const runnable = instances.length > 0 ? runnableNames({ name, instances }) : [name];
    const needed = runnable.flatMap((unit) => [
      ...dependencies(tree, unit, [...PULLING, 'Requisite']).filter((other) => tree.fragment(other)),
      triggeredBy(tree, unit) ?? [],
    ]);
    for (const other of union(needed.flat()).filter(isLeftOut))
      note(`${name} needs ${other}, which is left out`, `Name ${other} too.`);
    for (const trigger of triggers.filter((unit) => [name, ...runnable].includes(triggeredBy(tree, unit) ?? '')))
      note(`${name} is started by ${trigger}, which is left out`, `Name ${trigger} too.`);
    const paths = definition || dropins.size > 0 ? union(runnable.flatMap((unit) => pathsUsedBy(tree, unit))) : [];
    if (paths.length > 0)
      note(
        `${name} uses ${listOf(paths, 8)}, which ${paths.length > 1 ? 'are' : 'is'} left out`,
        'List under "files" what no package brings.',
      );
  }
}

/** Of its commands only the programs and the files that exist are named, since an argument may be a secret. */
function pathsUsedBy(tree: UnitTree, unit: string): string[] {
  const read = [...watchedPaths(tree, unit, { restartOn: [], reloadOn: [] }).keys()];
  const folders = tree.expanded(unit, 'Service.WorkingDirectory').map((folder) => folder.replace(/^-/, ''));
  const programs = tree
    .expanded(unit, 'Service.ExecStart')
    .flatMap((command) => splitWords(command)[0]?.replace(/^[^/]*/, '') ?? []);
  return [
    ...programs,
    ...namedPaths(tree, unit).filter((path) => !path.endsWith('/') && existsSync(path)),
    ...folders,
    ...read,
  ].filter((path) => /^\/./.test(path) && !PROVIDED.test(path));
}
