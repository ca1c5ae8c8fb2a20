import type { ApplyPolicy, Hooks, JobCall } from '../../../reconciler/index.js';
import { systemClock } from '../../host/clock.js';
import type { ScopeContext } from '../../host/scope-context.js';
import { readAgentState, writeAgentState } from '../../host/state/agent-memory.js';
import { addAttempt } from '../../host/state/attempts.js';
import { Trial } from '../../host/state/trial.js';
import { systemctl } from '../../host/systemd/systemctl.js';
import { describeUnits } from '../../host/systemd/units.js';
import type { Session } from '../session/session.js';
import { findLastDeploy } from './deploys.js';
import { rollBackToGeneration } from './history.js';

const POLL_INTERVAL = 200;
const LONGEST_WAIT = 60_000;

export interface AgentRestart {
  /** The agent's own scope with its project, and the folder of its memory. */
  context: ScopeContext;
  folder: string;
  /** Stands for its source, as in a trial's report. */
  source: string;
  /** Its unit, and the scope of that unit's manager. */
  unit: string;
  manager: ScopeContext;
  jobs: JobCall[];
  policy: ApplyPolicy;
  /** The revision that asks for the restart. */
  revision?: string;
  digest: string;
}

/** Restarts the agent, from outside its unit. If the new one does not come up, the revision is refused and rolled back. */
export async function restartAgent(session: Session, request: AgentRestart, hooks: Hooks): Promise<void> {
  const trial = new Trial(request.context, request.unit);
  const end = await trial.begin();
  try {
    for (const { kind, units } of request.jobs) await systemctl(request.manager, [kind, '--no-block'], units);
    const fault = await awaitNewAgent(request, trial);
    if (fault !== undefined) await takeBack(session, request, fault, hooks);
  } finally {
    end();
  }
}

async function takeBack(session: Session, request: AgentRestart, fault: string, hooks: Hooks): Promise<void> {
  const { context, folder, unit, manager, policy, revision, digest } = request;
  const began = new Date().toISOString();
  const cause = `${unit} did not come up after its restart: ${fault}`;
  await systemctl({ ...manager, timeoutMs: policy.timeout }, ['stop'], [unit]).catch(() => undefined);
  const memory = readAgentState(folder);
  const refusal = {
    revision,
    reason: 'rolled-back' as const,
    diagnostics: [{ severity: 'error' as const, message: cause, unit }],
  };
  const selection = { project: context.project };
  try {
    await writeAgentState(folder, {
      projectRef: memory === 'damaged' ? undefined : memory.projectRef,
      rejected: { digest, refusal },
    });
    const generation = (await findLastDeploy(session, selection))?.isFirst ? 0 : undefined;
    const { outcome } = await rollBackToGeneration(
      session,
      { ...selection, generation, policy, keepAgent: true },
      hooks,
    );
    await addAttempt(context, {
      time: began,
      revision,
      outcome: outcome === 'failed' ? 'failed' : 'rolled-back',
      cause,
    });
  } finally {
    await systemctl(manager, ['start', '--no-block'], [unit]);
  }
}

/** Says what is wrong with the new agent, if anything is. One that cannot use a new source could never be mended by a push. */
async function awaitNewAgent(
  { source, unit, manager, policy }: AgentRestart,
  trial: Trial,
): Promise<string | undefined> {
  // The count is the old agent's until systemd resets it.
  let fewestRestarts = Infinity;
  for (let upSince: number | undefined; ; await systemClock.sleep(POLL_INTERVAL)) {
    const status = (await describeUnits(manager, [unit])).get(unit);
    if (!status) return undefined;
    const { active, sub, hasJob, restarts, result, exit } = status;
    fewestRestarts = Math.min(fewestRestarts, restarts);
    if (active === 'failed' || sub.startsWith('auto-restart') || restarts > fewestRestarts)
      return result === 'exit-code' && exit ? `it exited with status ${exit.status}` : `it ended (${result})`;
    if (hasJob) continue;
    // Somebody has stopped it, or the revision has.
    if (active === 'inactive') return undefined;
    const waited = performance.now() - (upSince ??= performance.now());
    const report = trial.readReport();
    const { refusal, fault } = report && report.source !== source ? report : {};
    if (refusal) return `it refuses its source: ${refusal}`;
    if (waited >= policy.settle && report && !fault) return undefined;
    if (waited >= Math.max(policy.settle, Math.min(policy.timeout, LONGEST_WAIT))) return fault;
  }
}
