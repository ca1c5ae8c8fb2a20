import { existsSync } from 'node:fs';
import * as v from 'valibot';
import { SysinitError } from '../../../reconciler/problem.js';
import type { Suspension } from '../../../reconciler/watch/suspension.js';
import { runtimeDirOf, type ScopeContext } from '../scope-context.js';
import { lockFile } from './lock.js';
import { stateFolder, stateHome } from './paths.js';
import { readVersionedFile, writeVersionedFile } from './versioned-file.js';

type Home = Pick<ScopeContext, 'account'>;

export interface SuspensionsChange {
  changed: boolean;
  holds: Suspension[];
}

const HOLDS = v.object({
  holds: v.array(
    v.object({
      project: v.optional(v.string()),
      unit: v.optional(v.string()),
      since: v.string(),
      by: v.picklist(['suspend', 'rollback']),
    }),
  ),
});

export function suspensionsPath(home: Home): string {
  return `${stateHome(home)}/suspended.json`;
}

/** Damage is an error: to go on would be to fight whoever suspended the agent. */
export function readSuspensions(home: Home): Suspension[] {
  const stored = readVersionedFile(suspensionsPath(home), HOLDS);
  if (stored !== 'damaged') return stored?.holds ?? [];
  throw new SysinitError(`${suspensionsPath(home)} is damaged, so the agent changes nothing`, {
    hint: '"sysinit resume" or "sysinit suspend" replaces it',
  });
}

/** Anyone may read them, so that `status` needs no root. */
export async function changeSuspensions(
  home: Home,
  change: (holds: Suspension[]) => Suspension[],
): Promise<SuspensionsChange> {
  const release = await lockFile(`${runtimeDirOf(home)}/sysinit-suspend.lock`, () => undefined);
  try {
    const stored = readVersionedFile(suspensionsPath(home), HOLDS);
    const before = typeof stored === 'object' ? stored.holds : [];
    const holds = change(before);
    if (stored !== undefined || holds.length > 0) await writeVersionedFile(suspensionsPath(home), { holds }, 0o644);
    return { changed: stored === 'damaged' || holds.length !== before.length, holds };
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
