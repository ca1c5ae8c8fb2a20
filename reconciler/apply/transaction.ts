import type { Desired, Scope } from '../desired.js';
import { union } from '../diff/goal.js';
import type { Plan, PlanReport } from '../plan/plan.js';
import { planScope } from '../plan/plan-scope.js';
import type { ApplyPolicy } from '../policy.js';
import type { Host } from '../ports.js';
import { type Diagnostic, hasErrors } from '../problem.js';
import { closed, statesOf, sweep, unrecorded } from './closing.js';
import { recordGeneration } from './generations.js';
import type { ApplyHooks, ApplyResult, Failure } from './result.js';
import { rollBack } from './roll-back.js';
import type { State } from './state.js';
import { type Tried, tryPlan } from './try-plan.js';

export interface Transaction extends ApplyHooks {
  host: Host;
  scope: Scope;
  /** That scope's entries alone. */
  desired: Desired;
  policy: ApplyPolicy;
  /** The other scopes that this run applies. */
  companions: Scope[];
  /** When the run began. Its generations share this time, which ties the scopes together. */
  began: number;
}

/** Plans and applies one scope under its lock. It ends with the new definition proven up, or the old one back. */
export async function applyScope(transaction: Transaction): Promise<ApplyResult> {
  const { host, scope, onProgress, signal } = transaction;
  const message = `another sysinit is applying the ${scope} scope; waiting for it`;
  const release = await host.store.lock(
    () => onProgress?.({ kind: 'notice', diagnostic: { severity: 'note', message } }),
    signal,
  );
  try {
    return await applyLocked(transaction);
  } finally {
    release();
  }
}

async function applyLocked(transaction: Transaction): Promise<ApplyResult> {
  const { host, scope, desired, policy, signal } = transaction;
  const lookedAt = host.clock.now();
  const stored = await host.store.read();
  const plan = await planScope(host.reader, stored.state, scope, desired, policy);
  const report: PlanReport = {
    changes: plan.changes,
    steps: plan.steps,
    diagnostics: [...stored.diagnostics, ...plan.diagnostics],
  };
  if (!hasErrors(report.diagnostics)) report.diagnostics.push(...(transaction.approve?.(report) ?? []));
  transaction.onProgress?.({ kind: 'plan', plan: report });
  if (hasErrors(report.diagnostics)) return { ...report, steps: [], outcome: 'failed', failures: [] };
  const idle = plan.steps.every(({ skipped }) => skipped);
  if (signal?.aborted && !idle) return { ...report, outcome: 'interrupted', failures: [], left: plan.steps };

  // With no daemon-reload planned, systemd has just told us that it has read every edited file.
  const confirmed = plan.facts.freshlyEdited.length > 0 && !plan.steps.some(({ action }) => action === 'daemon-reload');
  const companions = union(stored.state.companions, transaction.companions).sort();
  const base = { ...stored.state, companions, loadedAt: confirmed ? lookedAt : stored.state.loadedAt };
  const tried = await tryPlan(transaction, plan, base, idle);
  const result = { ...report, steps: tried.steps, failures: tried.failures };
  if (tried.lost && policy.rollback) {
    const back = await rollBack(transaction, plan, tried);
    return { ...result, ...back, diagnostics: [...report.diagnostics, ...back.diagnostics] };
  }
  const diagnostics = [...report.diagnostics, ...(await record(transaction, plan, tried).then(() => [], unrecorded))];
  if (tried.left) return { ...result, diagnostics, outcome: 'interrupted', left: tried.left };
  if (tried.failures.length === 0) return { ...result, diagnostics, outcome: idle ? 'unchanged' : 'applied' };
  if (!tried.lost && plan.facts.writes.length > 0) diagnostics.push(...tried.failures.map(undoesNothing));
  return { ...result, diagnostics, outcome: 'failed', states: await statesOf(host, tried.steps, plan.verify) };
}

function undoesNothing({ unit }: Failure): Diagnostic {
  return {
    severity: 'note',
    unit,
    message: `${unit} was down before and is unchanged, so the rest of the change stays`,
  };
}

/** Work that was cut short stays owed. */
async function record(transaction: Transaction, plan: Plan, tried: Tried): Promise<void> {
  const { host, policy } = transaction;
  const before = plan.facts.live.state;
  if (tried.left || tried.faulted) return host.store.write(tried.state);
  if (before.owed) await sweep(host, plan, before.owed.undo);
  // Running it again does not make a success of a change that `--no-rollback` left failing.
  const stillBroken = before.generation === undefined && tried.failures.length > 0 && plan.facts.writes.length === 0;
  const generation = tried.lost || stillBroken ? undefined : await recordGeneration(transaction, plan);
  const revision = policy.revision ?? (generation?.number === before.generation?.number ? before.revision : undefined);
  const final: State = { ...closed(plan, tried.state, !tried.lost), generation, revision };
  if (JSON.stringify(final) !== JSON.stringify(before)) await host.store.write(final);
}
