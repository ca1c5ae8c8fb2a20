import {
  type ApplyPolicy,
  type ApplyResult,
  applyScope,
  type Diagnostic,
  emptyResult,
  findIndirectStarts,
  suspendedUnits,
  type Suspension,
  suspensionNotice,
  suspensionsFor,
  type Transaction,
  withQueuedStops,
} from '../../../reconciler/index.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { markWatched, readSuspensions } from '../../host/state/suspensions.js';
import { operationDiagnostic } from '../request/messages.js';

export interface AgentPolicy extends ApplyPolicy {
  /** Whose agent asks. The scope's suspensions count, and root's agent heeds root's in every scope. */
  unattended?: 'root' | 'user';
}

const PLAN_AGAIN: Diagnostic = operationDiagnostic('suspensions-changed', {});

/** The agent's apply. It reads the suspensions again under the lock, so it never undoes a rollback that got there first. */
export async function applyUnattended(
  context: ScopeContext,
  transaction: Transaction & { policy: AgentPolicy },
  indirect: Diagnostic[] = [],
): Promise<ApplyResult> {
  const owners = context.account && transaction.policy.unattended === 'root' ? [{}, context] : [context];
  const current = (): Suspension[] => suspensionsFor(owners.flatMap(readSuspensions), context.project);
  // A full disk must not keep the agent from repairing drift.
  const mark = (): Promise<void> => markWatched(context).catch(() => undefined);
  await mark();
  const suspensions = current();
  const { all, units } = suspendedUnits(suspensions);
  if (all) return emptyResult('unchanged', suspensions.map(suspensionNotice));
  const skip = [...(transaction.policy.skip ?? []), ...units, ...indirect.flatMap(({ unit }) => unit ?? [])];
  let found: Diagnostic[] = [];
  const result = await applyScope({
    ...transaction,
    host: { ...transaction.host, reader: withQueuedStops(transaction.host.reader, units) },
    policy: { ...transaction.policy, skip },
    approve({ steps }) {
      found = findIndirectStarts(units, steps).filter(({ unit }) => unit !== undefined && !skip.includes(unit));
      return found.length === 0 && JSON.stringify(current()) === JSON.stringify(suspensions) ? [] : [PLAN_AGAIN];
    },
  });
  if (result.diagnostics.includes(PLAN_AGAIN)) return applyUnattended(context, transaction, [...indirect, ...found]);
  await mark();
  return { ...result, diagnostics: [...result.diagnostics, ...suspensions.map(suspensionNotice), ...indirect] };
}
