import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { emptyDesired, hasErrors, SysinitError } from '../../reconciler/index.js';
import { isInside, workTreeOf } from '../manifest/input/paths.js';
import { defaultManifest, type LoadedManifests, loadManifests, type LoadOptions } from '../manifest/load/manifests.js';
import { exportCommit } from './export-commit.js';
import { commitOf, missingRef } from './git.js';

/**
 * The manifests as they are at a git ref or a path: empty where there are none yet. `options` are those
 * of the manifests in the work tree. It throws if there is no such base; faults in it come back as diagnostics.
 */
export function loadBase(base: string, options: LoadOptions): Promise<LoadedManifests> {
  return withBase(base, options, (load) => load(options.hostName));
}

type Use<Result> = (load: (hostName?: string) => Promise<LoadedManifests>) => Promise<Result>;

/** `loadBase` for several hosts, with one look into git. */
export async function withBase<Result>(base: string, given: LoadOptions, use: Use<Result>): Promise<Result> {
  const cwd = realpathSync.native(given.cwd ?? '.');
  const ageIdentities = given.ageIdentities?.map((file) => resolve(cwd, file));
  const options = { ...given, cwd, ageIdentities, allowEmpty: true };
  const heads = given.paths.length > 0 ? given.paths.map((path) => resolve(cwd, path)) : [defaultManifest(cwd) ?? cwd];
  const root = locate(heads[0] ?? cwd)?.root;

  const path = resolve(cwd, base);
  const isPath = base !== '' && existsSync(path);
  const mustBePath = /^(\/|\.\.?(\/|$))/.test(base);
  const commit = root === undefined || mustBePath ? undefined : await commitOf(root, base);
  if (isPath && commit)
    throw new SysinitError(`the base "${base}" is both a path and a git ref`, {
      hint: `write ./${base} for the path, or ${base}^0 for the ref`,
    });
  if (isPath) return use((hostName) => loadAtPath(path, root, heads, { ...options, hostName }));
  if (mustBePath)
    throw new SysinitError(`the base ${base} does not exist`, { hint: 'name a file, a folder or a git ref' });
  if (root === undefined)
    throw new SysinitError(`the base "${base}" is no path, and the manifests are in no git repository`, {
      hint: 'give --base the path of the earlier manifests',
    });
  if (!commit) throw await missingRef(root, base);
  return withCommit(root, commit, heads, options, use);
}

/** A folder that is laid out like this one, or like its work tree, is another checkout. Anything else is manifests. */
function loadAtPath(
  path: string,
  root: string | undefined,
  heads: string[],
  options: LoadOptions & { cwd: string },
): Promise<LoadedManifests> {
  const counterpartsFrom = (top: string): (string | undefined)[] => {
    const counterpart = (own: string): string => join(path, relative(top, own));
    if (options.paths.length === 0) return [defaultManifest(counterpart(options.cwd))];
    return heads.filter((head) => isInside(head, top)).map(counterpart);
  };
  const tops = [options.cwd, root ?? options.cwd].filter((top) => heads.some((head) => isInside(head, top)));
  const layouts = statSync(path).isDirectory() ? tops.map(counterpartsFrom) : [];
  const counterparts = layouts.find((paths) =>
    paths.some((counterpart) => counterpart !== undefined && existsSync(counterpart)),
  );
  const isCheckout = counterparts !== undefined || (layouts.length > 0 && existsSync(join(path, '.git')));
  return loadPresent(isCheckout ? (counterparts ?? []) : [path], { ...options, boundary: undefined });
}

async function withCommit<Result>(
  root: string,
  commit: string,
  heads: string[],
  options: LoadOptions & { cwd: string },
  use: Use<Result>,
): Promise<Result> {
  const wanted = heads.map((head, index) => {
    const [found, shown] = [locate(head), options.paths[index]];
    if (found?.root === root && shown !== '-') return found.path;
    throw new SysinitError(
      `${shown === '-' ? 'standard input' : shown} is not in the repository at ${root}, so no commit has it`,
      {
        hint: 'give --base the path of the earlier manifests',
      },
    );
  });
  const scratch = realpathSync.native(mkdtempSync(join(tmpdir(), 'sysinit-base-')));
  try {
    const into = join(scratch, 'tree');
    const cwd = isInside(options.cwd, root) ? join(into, relative(root, options.cwd)) : into;
    const copy = { root, commit, into, scratch };
    mkdirSync(into);
    await exportCommit(copy, wanted);
    let whole: Promise<void> | undefined;
    return await use(async (hostName) => {
      const load = (): Promise<LoadedManifests> =>
        loadPresent(options.paths.length > 0 ? wanted.map((path) => join(into, path)) : [defaultManifest(cwd)], {
          ...options,
          cwd: existsSync(cwd) ? cwd : into,
          hostName,
          boundary: into,
        });
      let loaded = await load();
      // A repository may be too large to write out every time. But a `source:` may name any file in it,
      // and the base may have another of the default manifests.
      const lacksDefault = options.paths.length === 0 && loaded.inputs.length === 0;
      if (lacksDefault || hasErrors(loaded.diagnostics)) loaded = await (whole ??= exportCommit(copy)).then(load);
      return withoutFolder(loaded, into, root);
    });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function loadPresent(paths: (string | undefined)[], options: LoadOptions): Promise<LoadedManifests> {
  const present = paths.filter((path): path is string => path !== undefined && existsSync(path));
  if (present.length > 0) return loadManifests({ ...options, paths: present });
  const desired = emptyDesired(options.project ?? 'default');
  return Promise.resolve({ desired, diagnostics: [], inputs: [], excerptAt: () => undefined });
}

/** The copy's name differs from run to run, and is gone by the time that anyone reads it. */
function withoutFolder(loaded: LoadedManifests, copy: string, root: string): LoadedManifests {
  const restore = (text: string): string => text.replaceAll(copy, () => root);
  const diagnostics = loaded.diagnostics.map(({ message, place, ...rest }) => ({
    ...rest,
    message: restore(message),
    place: place && { ...place, file: restore(place.file) },
  }));
  return { ...loaded, diagnostics, inputs: [] };
}

/** The work tree that a path is in, and its path in there. */
function locate(given: string): { root: string; path: string } | undefined {
  const path = workTreeOf(given) === undefined && existsSync(given) ? realpathSync.native(given) : given;
  const root = workTreeOf(path);
  return root === undefined ? undefined : { root: realpathSync.native(root), path: relative(root, path) };
}
