import * as v from 'valibot';
import type { FailedAttempt } from '../../../reconciler/index.js';
import type { ScopeContext } from '../scope-context.js';
import { stateFolder } from './paths.js';
import { readVersionedFile, writeVersionedFile } from './versioned-file.js';

const ATTEMPTS_KEPT = 20;

type StoredAttempt = Omit<FailedAttempt, 'project' | 'scope'>;

/** Format 1 of attempts.json. */
const STORED = v.object({
  attempts: v.array(
    v.object({
      time: v.string(),
      revision: v.optional(v.string()),
      outcome: v.picklist(['rolled-back', 'failed']),
      cause: v.string(),
    }),
  ),
});

export function readAttempts(context: ScopeContext): StoredAttempt[] {
  const stored = readVersionedFile(pathOf(context), STORED);
  return typeof stored === 'object' ? stored.attempts : [];
}

/** An agent that tries the same again and again takes up one entry. */
export function addAttempt(context: ScopeContext, attempt: StoredAttempt): Promise<void> {
  const earlier = readAttempts(context);
  const last = earlier.at(-1);
  if (last?.cause === attempt.cause && last.revision === attempt.revision) earlier.pop();
  return writeVersionedFile(pathOf(context), { attempts: [...earlier, attempt].slice(-ATTEMPTS_KEPT) }, 0o600);
}

function pathOf(context: ScopeContext): string {
  return `${stateFolder(context)}/attempts.json`;
}
