import { createReadStream, type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { hasSuffix, union } from '../../../reconciler/index.js';
import { describeFsError } from '../../host/files/errors.js';
import { DiagnosticCollector } from '../collector.js';
import type { LoadContext } from '../context.js';
import { isInside, readRegularFile, readStream, showPath, workTreeOf } from './paths.js';
import { ignoredBelow, noteEmptyFolder } from './work-tree.js';

export interface ManifestFile {
  /** Its name in messages. */
  shown: string;
  /** Set for a file that was found in a folder, and so may turn out to be someone's `source:`. */
  foundAt?: string;
  /** Why a file that was found is not loaded. It is read only to see whether it deserves a warning. */
  passedOver?: 'ignored' | 'json';
  /** What `source:` is relative to. */
  folder: string;
  /** What `source:` must stay inside. */
  boundary: string;
  read(): Buffer | Promise<Buffer>;
}

interface Search {
  boundary: string;
  seen: Set<string>;
  isIgnored: (path: string) => boolean;
}

const DEFAULTS = ['sysinit.yaml', 'config.yaml', 'manifests'];
const MANIFEST_NAME = /\.ya?ml$/i;
const JSON_NAME = /\.json$/i;
const HIDDEN_OR_LEFTOVER = /^[.#~]|~$|_(BACKUP|BASE|LOCAL|REMOTE)_\d+\.ya?ml$/;

/** The absolute path of the manifest that is used when none is named, if there is one. */
export function defaultManifest(cwd: string = process.cwd()): string | undefined {
  return DEFAULTS.map((name) => resolve(cwd, name)).find((path) => existsSync(path));
}

/** The files that the `-f` values stand for, each once, in a fixed order. */
export function discover(context: LoadContext): ManifestFile[] {
  const { paths, cwd } = context.options;
  const fallback = paths.length === 0 ? defaultManifest(cwd) : undefined;
  if (paths.length === 0 && !fallback) {
    context.error(
      undefined,
      `there is no sysinit.yaml, config.yaml or manifests/ in ${cwd}`,
      'Name a manifest with -f PATH.',
    );
  }
  const seen = new Set<string>();
  return union(fallback ? [fallback] : paths).flatMap((path) =>
    attempt(context, path, () => discoverPath(context, path, seen)),
  );
}

function discoverPath(context: LoadContext, given: string, seen: Set<string>): ManifestFile[] {
  const { cwd, boundary: override } = context.options;
  const fixed = override === undefined ? undefined : realpathSync.native(resolve(cwd, override));
  const piped = (shown: string, open: () => AsyncIterable<Buffer>): ManifestFile[] => [
    { shown, folder: cwd, boundary: fixed ?? workTreeOf(cwd) ?? cwd, read: () => readStream(open()) },
  ];
  if (given === '-') return piped('<stdin>', () => process.stdin);
  if (given === '') throw new Error('the path is empty');
  const path = resolve(cwd, given);
  context.inputs.add(path);
  const stats = statSync(path);
  if (stats.isFIFO()) return piped(given, () => createReadStream(path));

  const real = realpathSync.native(path);
  const folder = stats.isDirectory() ? real : dirname(real);
  const boundary = fixed ?? workTreeOf(folder) ?? folder;
  // A link that is committed to a repository must not lead out of it.
  const parent = realpathSync.native(dirname(path));
  const home = fixed ?? (join(parent, basename(path)) === real ? undefined : workTreeOf(parent));
  if (home !== undefined) confine(real, home);
  // A fixed boundary is that of a commit, which has only tracked files.
  if (stats.isDirectory())
    return walk(context, real, { boundary, seen, isIgnored: fixed ? () => false : ignoredBelow(real) });
  if (seen.has(real)) return [];
  seen.add(real);
  context.inputs.add(real);
  return [{ shown: showPath(path, cwd), folder, boundary, read: () => readRegularFile(real) }];
}

function walk(context: LoadContext, folder: string, search: Search): ManifestFile[] {
  if (search.seen.has(folder)) return [];
  // Another -f may name an ignored folder.
  if (!search.isIgnored(folder)) for (const paths of [search.seen, context.inputs]) paths.add(folder);
  const entries = readdirSync(folder, { withFileTypes: true });
  if (entries.length === 0) noteEmptyFolder(context, folder, search.boundary);
  return entries
    .filter(({ name }) => !HIDDEN_OR_LEFTOVER.test(name) && name !== 'node_modules')
    .sort((first, second) => (first.name < second.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      const isSilent = search.isIgnored(path) || JSON_NAME.test(path);
      const shown = showPath(path, context.options.cwd);
      return attempt(isSilent ? new DiagnosticCollector() : context, shown, () => visit(context, entry, path, search));
    });
}

function visit(context: LoadContext, entry: Dirent, path: string, search: Search): ManifestFile[] {
  const { boundary, seen } = search;
  const [shown, isLink, isIgnored] = [
    showPath(path, context.options.cwd),
    entry.isSymbolicLink(),
    search.isIgnored(path),
  ];
  // What an ignored link leads to may be found by its own name.
  if (isLink && isIgnored) return [];
  const isFolder = isLink ? existsSync(path) && statSync(path).isDirectory() : entry.isDirectory();
  if (!isFolder && !isIgnored && /\.ya?ml\.txt$/i.test(entry.name))
    context.warn(undefined, `${shown} is not read, as its name ends in .txt`, 'If it is a manifest, rename it.');
  if (!isFolder && !isIgnored && hasSuffix(entry.name)) context.unitFiles.push(shown);
  const isJson = JSON_NAME.test(entry.name) && !isIgnored && !isLink;
  if (!isFolder && !MANIFEST_NAME.test(entry.name) && !isJson) return [];
  const real = isLink ? confine(realpathSync.native(path), boundary) : path;
  if (isFolder) return walk(context, real, search);
  const file = { shown, foundAt: path, folder: dirname(real), boundary, read: () => readRegularFile(real) };
  if (isIgnored || isJson) return [{ ...file, passedOver: isJson ? 'json' : 'ignored' }];
  if (seen.has(real)) return [];
  seen.add(real);
  context.inputs.add(path).add(real);
  return [file];
}

function confine(real: string, boundary: string): string {
  if (!isInside(real, boundary)) throw new Error(`it leads out of ${boundary}`);
  return real;
}

function attempt(context: DiagnosticCollector, shown: string, find: () => ManifestFile[]): ManifestFile[] {
  try {
    return find();
  } catch (error) {
    context.error(
      undefined,
      `cannot read ${shown} (${describeFsError(error)})`,
      'Name a YAML file or a folder with -f, by its real path.',
    );
    return [];
  }
}
