import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Diagnostic, DiagnosticsError, hasErrors, SysinitError } from '../../reconciler/index.js';
import { defaultManifest, type LoadedManifests, loadManifests, type LoadOptions } from '../manifest/load/manifests.js';
import type { ApplyRequest } from '../operations/request/types.js';
import { resolveNames } from '../operations/request/unit-names.js';
import { type ManifestFlags, type PolicyFlags, policyOf } from './flags.js';

export function loadOptionsOf(flags: ManifestFlags): LoadOptions {
  const { file = [], config = [], project, user, asHost = [], ageIdentity, allowEmpty } = flags;
  if (asHost.length > 1)
    throw new SysinitError('--as-host is given more than once', { hint: 'only "plan --base" takes several' });
  return {
    paths: [...file, ...config],
    project,
    user,
    vars: flags.var,
    hostName: asHost[0],
    ageIdentities: ageIdentity,
    allowEmpty,
  };
}

/** Whether manifests are named, or are in the default place. */
export function hasManifests({ file, config }: ManifestFlags): boolean {
  return (file ?? config ?? defaultManifest()) !== undefined;
}

export async function loadOrRefuse(options: LoadOptions): Promise<LoadedManifests> {
  const loaded = await loadManifests(options);
  if (hasErrors(loaded.diagnostics)) throw new DiagnosticsError(loaded.diagnostics);
  return loaded;
}

/** `names` narrow the request to those units. */
export function applyRequestOf(
  { desired, unread }: LoadedManifests,
  names: string[],
  flags: ManifestFlags & PolicyFlags & { root?: string },
): ApplyRequest {
  const only = names.length > 0 ? resolveNames(desired, names, { allowUnknown: flags.prune }) : undefined;
  return {
    desired,
    policy: { ...policyOf(flags), only, unread },
    user: flags.user,
    root: flags.root === undefined ? undefined : imageAt(flags.root),
  };
}

/** Adds the loader's own diagnostics to a report, and the line of the manifests to each of the report's. */
export function withExcerpts<Report extends { diagnostics: Diagnostic[] }>(
  report: Report,
  loaded: LoadedManifests,
): Report {
  const located = report.diagnostics.map((diagnostic) => ({
    ...diagnostic,
    excerpt: diagnostic.place && loaded.excerptAt(diagnostic.place),
  }));
  return { ...report, diagnostics: [...loaded.diagnostics, ...located] };
}

function imageAt(folder: string): string {
  // An unset variable in a script must not mean this very machine.
  if (folder === '' || !statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new SysinitError(`--root names "${folder}", which is no folder`, { hint: 'make the folder first' });
  return resolve(folder);
}
