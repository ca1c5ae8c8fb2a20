import { basename, dirname } from 'node:path';
import { instanceFileOf, isPrivate, templateOf, textOf, type UnitTree } from '../../reconciler/index.js';
import type { DiagnosticCollector } from '../manifest/collector.js';
import type { ImportRequest } from './request.js';
import type { ImportedEntry, UnitFile } from './types.js';

export const PACKAGED = /^\/(usr|lib)\/|\/generator[^/]*\//;

/** A unit's file and drop-ins, as far as they are the administrator's own. `named` are those that a path asked for. */
export function filesOnHost(
  collector: DiagnosticCollector,
  tree: UnitTree,
  name: string,
  named?: ImportRequest['files'],
): Pick<ImportedEntry, 'quadlet' | 'definition' | 'packagedAt' | 'dropins'> {
  const { runtimeDir, quadletDir } = tree.layout;
  const file = tree.quadletOf(name);
  const quadlet = file && instanceFileOf(file, name);
  const [configDir, own] = quadlet ? [dirname(tree.fragment(name) ?? ''), quadlet] : [tree.layout.configDir, name];
  const read = (path: string): UnitFile | undefined => {
    const entry = tree.entries.get(path);
    if (entry?.kind === 'file' ? entry.unreadable : path === fragment && textOf(entry) === '')
      return collector.error(undefined, `cannot read ${path}`, 'Run it again with sudo.');
    return { path, bytes: Buffer.from(textOf(entry)), isPrivate: isPrivate(entry) };
  };
  const fragment = tree.fragment(name);
  const dropins = new Map(named?.dropins);
  for (const path of tree.files(name).filter((file) => file !== fragment)) {
    const comesWithTemplate = dirname(path) === `${configDir}/${templateOf(own)}.d`;
    if (dirname(path) === `${configDir}/${own}.d`) {
      const dropin = read(path);
      if (dropin) dropins.set(basename(path), dropin);
    } else if (!PACKAGED.test(path) && !comesWithTemplate) {
      const message = `${path} applies to ${name} too, and is left out`;
      collector.add({ severity: 'note', message, hint: 'It stays in force on this host.' });
    }
  }
  if (fragment === undefined || basename(fragment) !== own || tree.isMasked(name)) return { quadlet, dropins };
  if (named) return { quadlet, definition: named.definition, dropins };
  const isPackaged = quadlet ? PACKAGED.test(fragment) : ![configDir, runtimeDir].includes(dirname(fragment));
  if (isPackaged) return { quadlet, packagedAt: fragment, dropins };
  if (quadlet && configDir !== quadletDir)
    collector.warn(
      undefined,
      `${fragment} is not in ${quadletDir}, where an apply writes it`,
      'Move it there, with its drop-ins and the files that it names by a relative path.',
    );
  const entry = tree.entries.get(fragment);
  if (entry?.kind === 'link') {
    const hint = 'An apply puts a file in place of the link.';
    collector.add({ severity: 'note', message: `${fragment} is a link to ${entry.target}`, hint });
  }
  return { quadlet, definition: read(fragment), dropins };
}
