import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { DiagnosticsError, SysinitError, union } from '../../reconciler/index.js';
import type { LoadedManifests } from '../manifest/load/manifests.js';
import { stalePlan } from '../operations/request/messages.js';
import type { ApplyRequest } from '../operations/request/types.js';
import type { HostFlags, ManifestFlags, PolicyFlags } from '../options/flags.js';
import { applyRequestOf, loadOptionsOf, loadOrRefuse } from '../options/manifests.js';
import { hiddenInputDigests } from './hidden-inputs.js';
import { readPlan } from './saved-plan.js';

/** The request that a saved plan was made from. Flags that are given now override the saved ones; the plan must still match. */
export async function requestFromSavedPlan(
  file: string,
  names: string[],
  given: ManifestFlags & PolicyFlags & HostFlags,
): Promise<{ loaded: LoadedManifests; request: ApplyRequest }> {
  const saved = readPlan(file);
  const missing = saved.secretVars.filter((name) => !Object.hasOwn(given.var ?? {}, name));
  if (missing.length > 0)
    throw new SysinitError('the plan was made with secret variables, which are not saved', {
      hint: `pass ${missing.map((name) => `--var ${name}=VALUE`).join(' ')} again`,
    });

  const namesManifests = (given.file ?? given.config) !== undefined;
  const flags = {
    ...saved.flags,
    ...(namesManifests ? { file: [], config: [] } : {}),
    ...(given.host ? { root: undefined } : {}),
    ...given,
    var: { ...saved.flags.var, ...given.var },
    ageIdentity: given.ageIdentity?.map((path) => (existsSync(path) ? resolve(path) : path)),
  };
  // The next job of a pipeline may have its checkout in another folder.
  const cwd = namesManifests || !existsSync(saved.folder) ? undefined : saved.folder;
  const loaded = await loadOrRefuse({ ...loadOptionsOf(flags), cwd });

  const digests = hiddenInputDigests(loaded, saved);
  const changed = union(Object.keys(saved.digests), Object.keys(digests)).filter(
    (what) => saved.digests[what] !== digests[what],
  );
  if (changed.length > 0) throw new DiagnosticsError([stalePlan(changed.map((what) => `${what} has changed`))]);
  const request = applyRequestOf(loaded, names.length > 0 ? names : saved.names, flags);
  return { loaded, request: { ...request, approved: { changes: saved.changes, steps: saved.steps } } };
}
