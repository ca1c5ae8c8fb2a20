import { existsSync } from 'node:fs';
import * as v from 'valibot';
import { type Suspension, SysinitError } from '../../../reconciler/index.js';
import { runtimeDirOf, type ScopeContext } from '../scope-context.js';
import { lockFile } from './lock.js';
import { stateFolder, stateHome } from './paths.js';
import { readVersionedFile, writeVersionedFile } from './versioned-file.js';

/** Whose suspensions: root's, or a user's. */
type Owner = Pick<ScopeContext, 'account'>;

export interface SuspensionsChange {
  changed: boolean;
  suspensions: Suspension[];
}

/** Format 1 of suspended.json. */
const STORED = v.object({
  holds: v.array(
    v.object({
      project: v.optional(v.string()),
      unit: v.optional(v.string()),
      since: v.string(),
      by: v.picklist(['suspend', 'rollback']),
    }),
  ),
});

export function suspensionsPath(owner: Owner): string {
  return `${stateHome(owner)}/suspended.json`;
}

/** A damaged file is an error, since the agent might otherwise undo the work of whoever suspended it. */
export function readSuspensions(owner: Owner): Suspension[] {
  const stored = readVersionedFile(suspensionsPath(owner), STORED);
  if (stored !== 'damaged') return stored?.holds ?? [];
  throw new SysinitError(`${suspensionsPath(owner)} is damaged, so the agent changes nothing`, {
    hint: '"sysinit resume" or "sysinit suspend" replaces it',
  });
}

/** Anyone may read them, so that `status` needs no root. */
export async function changeSuspensions(
  owner: Owner,
  change: (suspensions: Suspension[]) => Suspension[],
): Promise<SuspensionsChange> {
  const release = await lockFile(`${runtimeDirOf(owner)}/sysinit-suspend.lock`, () => undefined);
  try {
    const stored = readVersionedFile(suspensionsPath(owner), STORED);
    const before = typeof stored === 'object' ? stored.holds : [];
    const suspensions = change(before);
    if (stored !== undefined || suspensions.length > 0)
      await writeVersionedFile(suspensionsPath(owner), { holds: suspensions }, 0o644);
    return { changed: stored === 'damaged' || suspensions.length !== before.length, suspensions };
  } finally {
    release();
  }
}

/** Whether an agent has applied the project in this scope. */
export function isWatched(context: ScopeContext): boolean {
  return existsSync(markPath(context));
}

export async function markWatched(context: ScopeContext): Promise<void> {
  if (existsSync(stateFolder(context)) && !isWatched(context)) await writeVersionedFile(markPath(context), {}, 0o644);
}

function markPath(context: ScopeContext): string {
  return `${stateFolder(context)}/watched.json`;
}
