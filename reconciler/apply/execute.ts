import { union } from '../diff/goal.js';
import { findUnmetConditions, fingerprintAll } from '../inspect.js';
import { inScope } from '../plan/plan.js';
import { type Operation, type Phase, type Step, unitsOf } from '../plan/step.js';
import type { UnitStatus } from '../ports.js';
import { isOneshotTask } from '../unit/settings.js';
import { isUp } from '../unit/status.js';
import { type Attempt, isLost, saveState } from './attempt.js';
import { isIdle, verifyUnits } from './gate.js';
import { findHeldDown } from './held-down.js';
import { runJobs } from './jobs.js';
import { mayRace, racePhases } from './races.js';
import { doubtReloads, noteRuns, pinRecords, releaseRecords } from './records.js';
import { oursPulledIn, unitsToVerify } from './started.js';
import type { State } from './state.js';

/** Carries out one plan, and keeps the state on disk true at every moment. */
export class Execution {
  /** The steps that no plan could foresee. */
  readonly extraSteps: Step[] = [];
  private readonly remaining: Phase[];
  private readonly reloaded = new Set<string>();
  /** The units of the calls that we stopped waiting for, and whose complaints we never read. */
  private readonly abandoned = new Set<string>();
  private hasStopped = false;

  constructor(
    private readonly attempt: Attempt,
    /** As last written. */
    public state: State,
  ) {
    this.remaining = [...attempt.plan.prepare, ...attempt.plan.activate];
  }

  /** Returns the steps that are left if it was stopped. Throws on a fault of the host. */
  async run(): Promise<Step[] | undefined> {
    const { plan, policy } = this.attempt;
    for (const phase of plan.prepare) if (!this.isOver()) await this.perform(phase);
    if (this.isOver()) return undefined;
    const races = await this.recordLoaded();
    this.remaining.unshift(...races);
    this.extraSteps.push(...races.flatMap((phase) => this.stepsOf(phase)));

    while (this.remaining[0] && !this.isOver() && !(this.attempt.signal?.aborted && !this.hasStopped))
      await this.perform(this.remaining[0]);
    const verify = union(unitsToVerify(plan), unitsOf(this.extraSteps, 'restart'));
    const statuses = await this.recordActivated(verify);
    if (isLost(this.attempt) && policy.rollback) return undefined;

    const ended = this.remaining.length === 0 ? await verifyUnits(this.attempt, verify, statuses) : undefined;
    if (!ended) return this.left(verify);
    this.state = { ...this.state, units: noteRuns(plan, this.state.units, ended) };
    return undefined;
  }

  /** Without a rollback to follow, the rest of the plan is still carried out, so that nothing is left stopped. */
  private isOver(): boolean {
    return this.attempt.policy.rollback && isLost(this.attempt);
  }

  private async perform(phase: Phase): Promise<void> {
    this.attempt.onProgress?.({ kind: 'steps', steps: this.stepsOf(phase) });
    for (const operation of phase.operations) await this.operate(operation, phase);
    this.remaining.splice(this.remaining.indexOf(phase), 1);
  }

  private async operate(operation: Operation, { steps }: Phase): Promise<void> {
    const { host, plan, failed, signal } = this.attempt;
    if (operation.kind === 'write') return host.writer.write(operation.writes);
    if (operation.kind === 'enable') return host.writer.enable(operation.units);
    if (operation.kind === 'daemon-reload') {
      const loadedAt = host.clock.now();
      await host.writer.daemonReload();
      this.state = { ...this.state, loadedAt };
      return;
    }
    const { kind: verb, units } = operation;
    const along = steps.flatMap(({ restartsWith = [] }) => restartsWith);
    const affected = union(units, unitsOf(steps, verb), along, oursPulledIn(plan, steps));
    const loaded = affected.filter((unit) => plan.facts.live.units.has(unit));
    // This also clears the count by which systemd refuses a sixth start in ten seconds.
    if (verb === 'start' || verb === 'restart') await host.writer.resetFailed(loaded);
    this.hasStopped ||= verb === 'stop';
    // Once something is stopped, there is no safe point before the last start is under way.
    const mayLeave = verb !== 'stop' && (!this.hasStopped || this.remaining.length === 1);
    const ended = await runJobs(this.attempt, verb, units, affected, mayLeave ? signal : undefined);
    for (const unit of ended ? [] : affected) this.abandoned.add(unit);
    if (verb === 'reload' && ended) for (const unit of units) if (!failed.has(unit)) this.reloaded.add(unit);
    // A failed unit would stay in systemd's lists after its file is gone.
    if (verb === 'stop') await host.writer.resetFailed(units);
  }

  /** From here on, whatever starts gets the new files. */
  private async recordLoaded(): Promise<Phase[]> {
    const { host, plan } = this.attempt;
    const { live, goal, after } = plan.facts;
    const statuses = after.layout.hasManager && mayRace(plan) ? await host.reader.listUnits() : live.units;
    const races = racePhases(plan, statuses);
    const raced = races.flatMap(({ steps }) => unitsOf(steps, 'restart'));
    const owed = this.state.owed && { ...this.state.owed, daemonReload: false };
    for (const unit of raced) if (owed) owed.verify = { ...owed.verify, [unit]: true };
    this.state = { ...this.state, owned: goal.owned, units: doubtReloads(plan, pinRecords(plan, statuses)), owed };
    if (races.length + plan.activate.length + plan.verify.length > 0) await saveState(this.attempt, this.state);
    return races;
  }

  private async recordActivated(verify: string[]): Promise<ReadonlyMap<string, UnitStatus>> {
    const { host, plan, policy, failed } = this.attempt;
    const { live, after } = plan.facts;
    const moved = verify.length > 0 || unitsOf(plan.steps, 'stop').length > 0;
    const statuses = new Map(moved ? await host.reader.listUnits() : live.units);
    const unidentified = verify.filter((unit) => isUp(statuses.get(unit)) && !statuses.get(unit)?.invocation);
    for (const [unit, details] of await host.reader.describe(unidentified)) statuses.set(unit, details);

    const started = new Set(verify);
    const watched = plan.needs.flatMap(({ unit, basis }) => (started.has(unit) ? Object.keys(basis.watchedAfter) : []));
    const fingerprints = await fingerprintAll(host.reader, union(watched), []);
    const units = releaseRecords(plan, this.state.units, { statuses, reloaded: this.reloaded, fingerprints });
    const unreached = new Set(this.remaining.flatMap(({ steps }) => unitsOf(steps, 'start')));
    const idle = verify.filter(
      (unit) => isOneshotTask(after.settings(unit)) && isIdle(statuses.get(unit)) && !unreached.has(unit),
    );
    findHeldDown(
      this.attempt,
      idle.filter((unit) => this.abandoned.has(unit)),
      statuses,
    );
    const jobs = idle.filter((unit) => !failed.has(unit));
    const skipped = await findUnmetConditions(host.reader, after, jobs);
    this.state = { ...this.state, units: noteRuns(plan, units, new Set(jobs.filter((job) => !skipped.has(job)))) };
    // A kill during a long verification must not cost a finished job a second run.
    if (verify.length > 0 && (policy.settle > 0 || jobs.length > 0)) await saveState(this.attempt, this.state);
    return statuses;
  }

  private left(verify: string[]): Step[] {
    const checks = verify.map((unit) =>
      inScope({ action: 'verify', unit, reason: 'it was not seen to stay up' }, this.attempt.plan.scope),
    );
    return [...this.remaining.flatMap((phase) => this.stepsOf(phase)), ...checks];
  }

  private stepsOf({ steps }: Phase): Step[] {
    return steps.map((step) => inScope(step, this.attempt.plan.scope));
  }
}
