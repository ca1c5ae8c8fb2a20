import { findGeneration } from '../../reconciler/apply/generations.js';
import type { ApplyResult } from '../../reconciler/apply/result.js';
import { applyScope } from '../../reconciler/apply/transaction.js';
import type { Desired, Scope } from '../../reconciler/desired.js';
import type { Plan, PlanReport } from '../../reconciler/plan/plan.js';
import { planScope } from '../../reconciler/plan/plan-scope.js';
import type { PlanPolicy } from '../../reconciler/policy.js';
import type { Diagnostic } from '../../reconciler/problem.js';
import { reportFiles, reportUnits, type UnitStatusReport } from '../../reconciler/status.js';
import type { Account } from '../host/accounts.js';
import { openHost } from '../host/host.js';
import { enableLinger } from '../host/linger.js';
import type { ScopeContext } from '../host/scope-context.js';
import { storedProjects } from '../host/state/paths.js';
import { AGENT_OPERATIONS } from './agent-operations.js';
import { type AgentPolicy, applyUnattended } from './apply/unattended.js';
import type { Hooks } from './machine.js';
import { type Approval, checkApproval } from './request/approval.js';

interface Wanted<Policy> {
  desired: Desired;
  policy: Policy;
}

/** Where a project stands in one scope. */
export interface ProjectStatus {
  project: string;
  scope: Scope;
  generation?: number;
  revision?: string;
  /** An apply is under way, or was killed. */
  unfinished: boolean;
}

export interface HistoryEntry {
  project: string;
  scope: Scope;
  generation: number;
  time: string;
  revision?: string;
  summary: string;
  current: boolean;
}

/** The work that is done inside one scope, by a process with the rights for it. */
export const SCOPE_OPERATIONS = {
  async plan(context: ScopeContext, wanted: Wanted<PlanPolicy>): Promise<PlanReport> {
    const { changes, steps, diagnostics } = await planWithState(context, wanted);
    return { changes, steps, diagnostics };
  },

  apply(
    context: ScopeContext,
    request: Wanted<AgentPolicy> & { companions: Scope[]; began: number; approved?: Approval },
    hooks: Hooks,
  ): Promise<ApplyResult> {
    const { approved, ...rest } = request;
    const approve = approved && ((plan: PlanReport): Diagnostic[] => checkApproval(approved, plan, context.scope));
    const transaction = { ...rest, ...hooks, approve, host: openHost(context), scope: context.scope };
    return rest.policy.unattended ? applyUnattended(context, transaction) : applyScope(transaction);
  },

  async status(
    context: ScopeContext,
    wanted: Wanted<PlanPolicy>,
  ): Promise<{ standing: ProjectStatus; units: UnitStatusReport[]; diagnostics: Diagnostic[] }> {
    const plan = await planWithState(context, wanted);
    const { generation, revision, owed } = plan.facts.live.state;
    const standing = {
      project: context.project,
      scope: context.scope,
      generation: generation?.number,
      revision,
      unfinished: owed !== undefined,
    };
    return {
      standing,
      units: await reportUnits(openHost(context).reader, plan),
      diagnostics: [...plan.diagnostics, ...reportFiles(plan)],
    };
  },

  async companions(context: ScopeContext): Promise<Scope[]> {
    return (await openHost(context).store.read()).state.companions;
  },

  projects: (context: ScopeContext): Promise<string[]> => Promise.resolve(storedProjects(context)),

  async history(context: ScopeContext): Promise<HistoryEntry[]> {
    const { store } = openHost(context);
    const current = (await store.read()).state.generation?.number;
    const entries: HistoryEntry[] = [];
    for (const generation of await store.generationNumbers()) {
      const { time = '', revision, summary = 'damaged' } = (await store.readGeneration(generation)) ?? {};
      entries.push({
        project: context.project,
        scope: context.scope,
        generation,
        time,
        revision,
        summary,
        current: generation === current,
      });
    }
    return entries;
  },

  /** Without a number, the one to roll back to. */
  async generation(context: ScopeContext, { number }: { number?: number }): ReturnType<typeof findGeneration> {
    const { store } = openHost(context);
    return findGeneration(store, (await store.read()).state, number);
  },

  linger: (_site: ScopeContext, account: Account): Promise<void> => enableLinger(account),

  ...AGENT_OPERATIONS,
};

async function planWithState(context: ScopeContext, { desired, policy }: Wanted<PlanPolicy>): Promise<Plan> {
  const { reader, store } = openHost(context);
  const { state, diagnostics } = await store.read();
  const plan = await planScope(reader, state, context.scope, desired, policy);
  return { ...plan, diagnostics: [...diagnostics, ...plan.diagnostics] };
}
