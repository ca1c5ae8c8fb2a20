import { existsSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import * as v from 'valibot';
import { type PlanReport, SysinitError } from '../../reconciler/index.js';
import { describeFsError } from '../host/files/errors.js';
import { refuseNewerFormat } from '../host/state/versioned-file.js';
import type { LoadedManifests } from '../manifest/load/manifests.js';
import type { Approval } from '../operations/request/approval.js';
import type { ManifestFlags, PolicyFlags } from '../options/flags.js';
import { hiddenInputDigests } from './hidden-inputs.js';
import { secretVariables } from './secret-variables.js';

const FORMAT = 1;

type Flags = ManifestFlags & Pick<PolicyFlags, 'prune' | 'adopt'> & { root?: string; host?: string[] };

/** How a plan was made, and what it showed. It holds no manifest: apply reads them again, and compares. */
export interface SavedPlan extends Approval {
  version: typeof FORMAT;
  /** What relative paths start from. */
  folder: string;
  names: string[];
  flags: Flags;
  /** The names of the `--var` values that are not saved. */
  secretVars: string[];
  digests: Record<string, string>;
}

const [text, flag, texts] = [v.optional(v.string()), v.optional(v.boolean()), v.optional(v.array(v.string()))];
/** The flags that are saved. Whatever else a file holds is dropped. */
const savedFlags = v.object({
  file: texts,
  config: texts,
  project: text,
  user: flag,
  var: v.optional(v.record(v.string(), v.string())),
  asHost: texts,
  allowEmpty: flag,
  prune: flag,
  adopt: flag,
  root: text,
  host: texts,
});
const entries = v.array(v.looseObject({ action: v.string(), scope: v.string(), unit: text, path: text }));
const savedPlan = v.object({
  version: v.literal(FORMAT),
  folder: v.string(),
  names: v.array(v.string()),
  flags: savedFlags,
  secretVars: v.array(v.string()),
  digests: v.record(v.string(), v.string()),
  changes: entries,
  steps: entries,
});

export function savePlan(file: string, names: string[], flags: Flags, loaded: LoadedManifests, plan: PlanReport): void {
  if (existsSync(file) && loaded.inputs.includes(realpathSync.native(file)))
    throw new SysinitError(`--out names ${file}, which the manifests are read from`, { hint: 'name another file' });
  const secretVars = secretVariables(flags.var ?? {}, loaded.desired);
  const shown = Object.entries(flags.var ?? {}).filter(([name]) => !secretVars.includes(name));
  const root = flags.root === undefined ? undefined : resolve(flags.root);
  const saved: SavedPlan = {
    version: FORMAT,
    folder: process.cwd(),
    names,
    flags: v.parse(savedFlags, { ...flags, root, var: Object.fromEntries(shown) }),
    secretVars,
    digests: hiddenInputDigests(loaded, plan),
    changes: plan.changes,
    steps: plan.steps,
  };
  try {
    writeFileSync(file, `${JSON.stringify(saved, undefined, 2)}\n`);
  } catch (error) {
    throw new SysinitError(`cannot save the plan to ${file}: ${describeFsError(error)}`, { cause: error });
  }
}

export function readPlan(file: string): SavedPlan {
  const hint = 'make one with "sysinit plan --out FILE"';
  let data: unknown;
  try {
    data = JSON.parse(readFileSync(file, 'utf8'));
  } catch (error) {
    // The parser's message would quote the file, which may be any file at all.
    if (!(error instanceof SyntaxError))
      throw new SysinitError(`cannot read the saved plan ${file}: ${describeFsError(error)}`, { hint, cause: error });
  }
  refuseNewerFormat(file, data, FORMAT);
  const { success, output } = v.safeParse(savedPlan, data);
  if (!success) throw new SysinitError(`${file} is not a saved plan, or is damaged`, { hint });
  return output as unknown as SavedPlan;
}
