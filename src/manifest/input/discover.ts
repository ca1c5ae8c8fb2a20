import { createReadStream, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { union } from '../../../reconciler/index.js';
import { describeFsError } from '../../host/files/errors.js';
import type { LoadContext } from '../context.js';
import { isInside, readRegularFile, readStream, showPath, workTreeOf } from './paths.js';

export interface ManifestFile {
  /** Its name in messages. */
  shown: string;
  /** Set for a file that was found in a folder, and so may turn out to be someone's `source:`. */
  foundAt?: string;
  /** What `source:` is relative to. */
  folder: string;
  /** What `source:` must stay inside. */
  boundary: string;
  read(): Buffer | Promise<Buffer>;
}

const DEFAULTS = ['sysinit.yaml', 'config.yaml', 'manifests'];
const MANIFEST_NAME = /\.ya?ml$/i;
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
  if (stats.isDirectory()) return walk(context, real, boundary, seen);
  if (seen.has(real)) return [];
  seen.add(real);
  context.inputs.add(real);
  return [{ shown: showPath(path, cwd), folder, boundary, read: () => readRegularFile(real) }];
}

function walk(context: LoadContext, folder: string, boundary: string, seen: Set<string>): ManifestFile[] {
  if (seen.has(folder)) return [];
  seen.add(folder);
  context.inputs.add(folder);
  const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !HIDDEN_OR_LEFTOVER.test(name));
  return entries
    .sort((first, second) => (first.name < second.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      const shown = showPath(path, context.options.cwd);
      return attempt(context, shown, () => {
        const isLink = entry.isSymbolicLink();
        const isFolder = isLink ? existsSync(path) && statSync(path).isDirectory() : entry.isDirectory();
        if (!isFolder && /\.ya?ml\.txt$/i.test(entry.name))
          context.warn(undefined, `${shown} is not read, as its name ends in .txt`, 'If it is a manifest, rename it.');
        if (!isFolder && !MANIFEST_NAME.test(entry.name)) return [];
        const real = isLink ? confine(realpathSync.native(path), boundary) : path;
        if (isFolder) return walk(context, real, boundary, seen);
        if (seen.has(real)) return [];
        seen.add(real);
        context.inputs.add(path).add(real);
        return [{ shown, foundAt: path, folder: dirname(real), boundary, read: () => readRegularFile(real) }];
      });
    });
}

function confine(real: string, boundary: string): string {
  if (!isInside(real, boundary)) throw new Error(`it leads out of ${boundary}`);
  return real;
}

function attempt(context: LoadContext, shown: string, find: () => ManifestFile[]): ManifestFile[] {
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
