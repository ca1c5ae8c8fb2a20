import type { ApplyResult } from '../../../reconciler/apply/result.js';
import { applyScope, type Transaction } from '../../../reconciler/apply/transaction.js';
import type { ApplyPolicy } from '../../../reconciler/policy.js';
import type { Diagnostic } from '../../../reconciler/problem.js';
import {
  findIndirectStarts,
  suspendedUnits,
  type Suspension,
  suspensionNotice,
  suspensionsFor,
  withQueuedStops,
} from '../../../reconciler/watch/suspension.js';
import { emptyResult } from '../../../reconciler/watch/verdict.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { markWatched, readSuspensions } from '../../host/state/suspensions.js';

export interface AgentPolicy extends ApplyPolicy {
  /** Whose agent asks. The scope's holds count, and root's agent heeds root's in every scope. */
  unattended?: 'root' | 'user';
}

const PLAN_AGAIN: Diagnostic = { severity: 'error', message: 'the plan does not heed every suspension' };

/** The agent's apply. It looks at the holds again under the lock, so it never undoes a rollback that got there first. */
export async function applyUnattended(
  context: ScopeContext,
  transaction: Transaction & { policy: AgentPolicy },
  wakers: Diagnostic[] = [],
): Promise<ApplyResult> {
  const homes = context.account && transaction.policy.unattended === 'root' ? [{}, context] : [context];
  const current = (): Suspension[] => suspensionsFor(homes.flatMap(readSuspensions), context.project);
  // On a full disk there is still drift to repair.
  const mark = (): Promise<void> => markWatched(context).catch(() => undefined);
  await mark();
  const holds = current();
  const { all, units } = suspendedUnits(holds);
  if (all) return emptyResult('unchanged', holds.map(suspensionNotice));
  const skip = [...(transaction.policy.skip ?? []), ...units, ...wakers.flatMap(({ unit }) => unit ?? [])];
  let found: Diagnostic[] = [];
  const result = await applyScope({
    ...transaction,
    host: { ...transaction.host, reader: withQueuedStops(transaction.host.reader, units) },
    policy: { ...transaction.policy, skip },
    approve({ steps }) {
      found = findIndirectStarts(units, steps).filter(({ unit }) => unit !== undefined && !skip.includes(unit));
      return found.length === 0 && JSON.stringify(current()) === JSON.stringify(holds) ? [] : [PLAN_AGAIN];
    },
  });
  if (result.diagnostics.includes(PLAN_AGAIN)) return applyUnattended(context, transaction, [...wakers, ...found]);
  await mark();
  return { ...result, diagnostics: [...result.diagnostics, ...holds.map(suspensionNotice), ...wakers] };
}
