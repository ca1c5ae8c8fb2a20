import type { Desired, DesiredUnit } from '../../../reconciler/model/desired.js';
import type { Diagnostic } from '../../../reconciler/model/diagnostic.js';
import { type ApplyPolicy, DEFAULT_POLICY } from '../../../reconciler/model/policy.js';
import { type ApplyResult, emptyResult } from '../../../reconciler/model/result.js';
import type { AgentState, WatchSettings } from '../../../reconciler/watch/pass.js';
import { Reconciler } from '../../../reconciler/watch/reconciler.js';
import type { Suspension } from '../../../reconciler/watch/suspension.js';

/** Time moves only when a test says so. */
export class FakeClock {
  time = 0;
  #sleepers = new Set<{ until: number; wake: () => void }>();

  now = () => this.time;

  sleep = (milliseconds: number, signal?: AbortSignal) =>
    new Promise<void>((resolve) => {
      const sleeper = { until: this.time + milliseconds, wake: () => (this.#sleepers.delete(sleeper), resolve()) };
      this.#sleepers.add(sleeper);
      signal?.addEventListener('abort', sleeper.wake);
    });

  async advance(milliseconds: number) {
    const end = this.time + milliseconds;
    for (;;) {
      await new Promise(setImmediate);
      const [next] = [...this.#sleepers].sort((first, second) => first.until - second.until);
      if (!next || next.until > end) break;
      this.time = next.until;
      next.wake();
    }
    this.time = end;
  }
}

export function revision(name: string, ...units: Partial<DesiredUnit>[]) {
  const usual = { name: 'web.service', scope: 'system', state: 'started', onChange: 'auto', instances: [] };
  const entries = [{ logicalName: name }, ...units].map((unit) => ({ ...usual, ...unit }) as DesiredUnit);
  return { revision: name, desired: { project: 'shop', units: entries, files: [], secrets: [] }, diagnostics: [] };
}

export const ERROR: Diagnostic = { severity: 'error', message: 'no' };
const started = { steps: [{ action: 'start', scope: 'system', unit: 'web.service', reason: '' }] };
const failures = [{ unit: 'web.service', cause: 'failed', journal: [] }];
const rollback = { steps: [], failures: [] };

export const RESULTS = {
  repaired: { ...started, outcome: 'applied' },
  stillDown: { ...started, outcome: 'failed', failures },
  crashed: { ...started, outcome: 'rolled-back', failures, rollback },
  diskFull: { outcome: 'rolled-back', failures: [{ cause: 'no space', journal: [] }], rollback },
  refused: { outcome: 'failed', diagnostics: [ERROR] },
} as Record<string, Partial<ApplyResult>>;

/** A reconciler on an engine that gives the answers it is told to, and otherwise finds nothing to do. */
export function setUp(settings: Partial<WatchSettings> = {}) {
  const world = {
    clock: new FakeClock(),
    answers: [] as (Partial<ApplyResult> | Error)[],
    planDiagnostics: [] as Diagnostic[],
    suspensions: [] as Suspension[],
    memory: {} as AgentState,
    isDiskFull: false,
    applies: [] as { desired: Desired; policy: ApplyPolicy }[],
    applied: () => world.applies.map(({ policy }) => policy.revision),
    start: () =>
      new Reconciler(ports, { policy: { ...DEFAULT_POLICY, prune: true }, ...settings }, structuredClone(world.memory)),
  };
  let good: { desired: Desired; revision?: string } | undefined;
  const ports = {
    clock: world.clock,
    plan: async () => ({ changes: [], steps: [], diagnostics: [...world.planDiagnostics] }),
    async apply(desired: Desired, policy: ApplyPolicy) {
      world.applies.push({ desired, policy });
      const answer = world.answers.shift() ?? {};
      if (answer instanceof Error) throw answer;
      if (!answer.rollback && !answer.diagnostics?.includes(ERROR)) good = { desired, revision: policy.revision };
      return { ...emptyResult('unchanged'), ...structuredClone(answer) };
    },
    lastGood: async () => good,
    suspensions: () => world.suspensions,
    async saveState(memory: AgentState) {
      if (world.isDiskFull) throw new Error('no space');
      world.memory = JSON.parse(JSON.stringify(memory));
    },
  };
  return { world, agent: world.start() };
}
