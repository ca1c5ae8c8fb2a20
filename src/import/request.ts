import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import {
  hasSuffix,
  mergeSettings,
  parseUnitText,
  quadletTypeOf,
  serviceNameOf,
  typeOf,
  unitNameError,
  withSuffix,
} from '../../reconciler/index.js';
import { describeFsError } from '../host/files/errors.js';
import { type DiagnosticCollector, quoted } from '../manifest/collector.js';
import { readRegularFile } from '../manifest/input/paths.js';
import { didYouMean } from '../manifest/suggest.js';
import type { HostView } from './host.js';
import type { UnitFile } from './types.js';

/** What one argument asks for. */
export interface ImportRequest {
  name: string;
  /** Set for the path of a Quadlet file: its name. */
  quadlet?: string;
  /** The host has this very unit, and so can tell its state. */
  onHost: boolean;
  /** Set for a path. A mask has no definition. */
  files?: { realPath: string; definition?: UnitFile; dropins: Map<string, UnitFile> };
}

const OTHERS_READ = 0o004;

export function requestUnit(
  collector: DiagnosticCollector,
  { tree }: HostView,
  word: string,
): ImportRequest | undefined {
  const fault = unitNameError(withSuffix(word));
  if (fault)
    return collector.error(undefined, `${quoted(word)} is no unit name: ${fault}`, 'For a file, write ./ first.');
  const name =
    tree.quadlets?.pathOf(word) === undefined ? tree.realName(withSuffix(word)) : tree.quadlets.serviceOf(word);
  const path = tree.isMasked(name) ? tree.candidates(name)[0] : tree.fragment(name);
  if (path?.includes('/transient/'))
    return collector.error(undefined, `${name} is transient: it goes when it stops`, 'Leave it out.');
  if (path !== undefined || tree.folder(`${name}.d`).length > 0) return { name, onHost: true };
  const known = [...tree.entries.keys()].map((entry) => basename(entry)).filter(hasSuffix);
  const otherScope = tree.layout.configDir.endsWith('/user')
    ? 'a unit of the system, leave out --user'
    : 'a unit of your own manager, add --user';
  const hint = didYouMean(name, known) ?? `For ${otherScope}. For a file, give its path.`;
  return collector.error(undefined, `${name} has no unit file on this host`, hint);
}

export function requestFile(
  collector: DiagnosticCollector,
  { tree }: HostView,
  path: string,
): ImportRequest | undefined {
  try {
    const realPath = realpathSync.native(path);
    const definition = realPath === '/dev/null' ? undefined : readUnitFile(path);
    // A link beside a unit of another name is its alias, unless it stands for an instance.
    const isAlias = dirname(realPath) === realpathSync.native(dirname(path)) && typeOf(realPath) === typeOf(path);
    const quadlet = quadletTypeOf(path) && basename(path);
    const settings = mergeSettings(parseUnitText(definition?.bytes.toString() ?? '').assignments);
    const name = quadlet ? serviceNameOf(quadlet, settings) : tree.realName(basename(path));
    const onHost = realPathOf(tree.fragment(name)) === realPath;
    const own = onHost || quadlet ? name : basename(isAlias && !basename(path).includes('@') ? realPath : path);
    const fault = unitNameError(own);
    if (fault) {
      const hint = 'The unit is named after its file. For a drop-in, import its unit.';
      return collector.error(undefined, `${quoted(own)} is no unit name: ${fault}`, hint);
    }
    if (definition?.bytes.length === 0)
      collector.warn(undefined, `${path} is empty, which to systemd means that the unit is masked`, 'Check the file.');
    const files = { realPath, definition: definition?.bytes.length ? definition : undefined };
    return {
      name: own,
      quadlet,
      onHost,
      files: { ...files, dropins: readDropins(join(dirname(path), `${quadlet ?? own}.d`)) },
    };
  } catch (error) {
    const { path: culprit = path, code } = error as NodeJS.ErrnoException;
    const hint = code === 'EACCES' ? 'Run it again with sudo.' : 'Give the path of a unit file.';
    return collector.error(
      undefined,
      `cannot read ${code === 'ENOENT' ? path : culprit} (${describeFsError(error)})`,
      hint,
    );
  }
}

function readUnitFile(path: string): UnitFile {
  return { path, bytes: readRegularFile(path), isPrivate: !(statSync(path).mode & OTHERS_READ) };
}

function readDropins(folder: string): Map<string, UnitFile> {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => /^[^.].*\.conf$/.test(name)) : [];
  const files = names.filter((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.isFile());
  return new Map(files.map((name) => [name, readUnitFile(join(folder, name))]));
}

function realPathOf(path: string | undefined): string | undefined {
  return path !== undefined && existsSync(path) ? realpathSync.native(path) : undefined;
}
