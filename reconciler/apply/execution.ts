import { findUnmetConditions } from '../activation/conditions.js';
import { fingerprintAll } from '../activation/fingerprints.js';
import type { Copy } from '../model/copy.js';
import { gatedUnits, operationsOf, type Stage, stepsOf } from '../model/stage.js';
import type { State } from '../model/state.js';
import { type Operation, type PlannedStep, type Step, unitsOf, type Write } from '../model/step.js';
import { managedPulledIn } from '../model/target.js';
import { reportStage } from '../plan/report.js';
import { isOneshotTask } from '../unit/settings.js';
import { isIdle, isUp, type Statuses } from '../unit/status.js';
import { union, without } from '../util/collections.js';
import { type Attempt, hasFatalFailure, saveState } from './attempt.js';
import { findLateEdits, keepEdits } from './edits.js';
import { markFailedDependents } from './failed-dependencies.js';
import { runGate } from './gate.js';
import { runJobs } from './jobs.js';
import { applyReason } from './messages.js';
import { withPendingCopies } from './originals.js';
import { createdPaths } from './pending.js';
import { lateRestarts, mayRace } from './races.js';
import { clearPendingRestarts, markReloadsUnknown, recordRunningConfigs, recordRuns } from './records.js';

/** Carries out the stages of one plan, and keeps the state on disk true at every moment. */
export class Execution {
  /** The steps that no plan could foresee. */
  readonly unplannedSteps: Step[] = [];
  /** The edits that were made after the plan, and have been kept. */
  readonly lateEdits: Copy[] = [];
  private remaining: Stage[];
  private readonly reloaded = new Set<string>();
  /** The units of the calls that we stopped waiting for, and whose results we never read. */
  private readonly abandoned = new Set<string>();
  /** The units of the gates that are behind us. */
  private readonly verified = new Set<string>();
  private hasStopped = false;

  constructor(
    private readonly attempt: Attempt,
    /** It is saved wherever a kill would otherwise lose something. */
    public state: State,
  ) {
    this.remaining = attempt.plan.stages.filter(({ skipped }) => !skipped);
  }

  /** Returns the steps that are left if a signal stopped it. Throws on a fault of the host. */
  async run(): Promise<Step[] | undefined> {
    // The apply before this one may have been killed between a write and its label.
    if (this.attempt.plan.context.live.state.pendingTransaction) await this.labelNewPaths();
    // Half-written resources are no safe point, so a signal is not heeded before they are all in place.
    const preparing = this.remaining.filter(({ phase }) => phase !== 'activate' && phase !== 'verify');
    for (const stage of preparing) if (!this.isOver()) await this.perform(stage);
    if (this.isOver()) return undefined;
    await this.recordLoaded();

    while (this.remaining.length > 0 && !this.isOver()) {
      const gated = this.remaining.find(({ gate }) => gate);
      const units = gated?.gate?.units ?? [];
      const isReached = await this.performThrough(gated);
      const statuses = await this.recordActivated(units);
      if (this.isOver()) break;
      const ended = isReached ? await runGate(this.attempt, units, statuses) : undefined;
      if (!ended) return this.stepsLeft(units);
      this.state = { ...this.state, units: recordRuns(this.attempt.plan, this.state.units, ended) };
      for (const unit of units) this.verified.add(unit);
    }
    return undefined;
  }

  /** Without a rollback to follow, the rest of the plan is still carried out, so that nothing is left stopped. */
  private isOver(): boolean {
    return this.attempt.policy.rollback && hasFatalFailure(this.attempt);
  }

  /** Performs the stages up to and including `last`, or all. Returns false if a failure or a signal came first. */
  private async performThrough(last: Stage | undefined): Promise<boolean> {
    for (const stage of [...this.remaining]) {
      const mayStop = this.attempt.signal?.aborted && !this.hasStopped && hasOperations(stage);
      if (this.isOver() || mayStop) return false;
      await this.perform(stage);
      if (stage === last) break;
    }
    return true;
  }

  private async perform(stage: Stage): Promise<void> {
    const { plan, onProgress } = this.attempt;
    if (hasOperations(stage) || stage.phase === 'adopt')
      onProgress?.({ kind: 'steps', steps: reportStage(plan.context, stage) });
    for (const operation of operationsOf(stage)) await this.operate(operation, stage);
    this.remaining = without(this.remaining, [stage]);
  }

  private async operate(operation: Operation, { steps }: Stage): Promise<void> {
    const { host, plan, failed, signal } = this.attempt;
    if (operation.kind === 'write') return this.write(operation.writes);
    if (operation.kind === 'enable') return host.writer.enable(operation.units);
    if (operation.kind === 'daemon-reload') {
      const loadedAt = host.clock.now();
      await host.writer.daemonReload();
      this.state = { ...this.state, loadedAt };
      return;
    }
    const { kind: verb, units } = operation;
    const along = steps.flatMap(({ restartsWith = [] }) => restartsWith);
    const affected = union(units, unitsOf(steps, verb), along, managedPulledIn(plan.context.target, steps));
    const loaded = affected.filter((unit) => plan.context.live.units.has(unit));
    // This also clears the count by which systemd refuses a sixth start in ten seconds.
    if (verb === 'start' || verb === 'restart') await host.writer.resetFailed(loaded);
    this.hasStopped ||= verb === 'stop';
    // Once something is stopped, there is no safe point before the last start is under way.
    const mayStop = verb !== 'stop' && (!this.hasStopped || this.remaining.filter(hasOperations).length === 1);
    const ended = await runJobs(this.attempt, verb, units, affected, mayStop ? signal : undefined);
    for (const unit of ended ? [] : affected) this.abandoned.add(unit);
    if (verb === 'reload' && ended) for (const unit of units) if (!failed.has(unit)) this.reloaded.add(unit);
    // A failed unit would stay in systemd's lists after its file is gone.
    if (verb === 'stop') await host.writer.resetFailed(units);
  }

  private async write(writes: Write[]): Promise<void> {
    const { host, plan } = this.attempt;
    this.lateEdits.push(...(await keepEdits(this.attempt, await findLateEdits(this.attempt, writes))));
    const { isRollback } = plan.context.target;
    await host.writer.write(isRollback ? withPendingCopies(writes, this.state) : writes, isRollback);
    if (writes.some(({ entry }) => entry)) await this.labelNewPaths();
  }

  private async labelNewPaths(): Promise<void> {
    const { host, plan } = this.attempt;
    const { pendingTransaction: pending } = this.state;
    if (pending && !plan.context.target.isRollback) await host.writer.label(createdPaths(pending));
  }

  /** Records that systemd has loaded the new files, and adds a restart for each unit that started just before that. */
  private async recordLoaded(): Promise<void> {
    const { host, plan } = this.attempt;
    const { live, target, after } = plan.context;
    const statuses = after.layout.hasManager && mayRace(plan) ? await host.reader.listUnits() : live.units;
    const steps = lateRestarts(plan, statuses);
    const late = unitsOf(steps, 'restart');
    if (late.length > 0) {
      const first = this.remaining.find(({ gate }) => gate);
      const withLate = (stage: Stage): Stage => ({ ...stage, gate: { units: union(stage.gate?.units ?? [], late) } });
      this.remaining = [
        { phase: 'activate', steps },
        ...this.remaining.map((stage) => (stage === first ? withLate(stage) : stage)),
      ];
      this.unplannedSteps.push(...reportStage(plan.context, { steps }));
    }
    const pending = this.state.pendingTransaction;
    const verify = { ...pending?.verify, ...Object.fromEntries(late.map((unit) => [unit, true])) };
    this.state = {
      ...this.state,
      inventory: target.inventory,
      units: markReloadsUnknown(plan, recordRunningConfigs(plan, statuses)),
      pendingTransaction: pending && { ...pending, daemonReload: false, verify },
    };
    if (stepsOf(this.remaining).length > 0) await saveState(this.attempt, this.state);
  }

  /** Records what the units run now, and which tasks have finished. Returns the statuses that the gate starts from. */
  private async recordActivated(gated: string[]): Promise<Statuses> {
    const { host, plan, policy, failed } = this.attempt;
    const { live, after } = plan.context;
    const moved = gated.length > 0 || this.hasStopped || this.verified.size > 0;
    const statuses = new Map(moved ? await host.reader.listUnits() : live.units);
    const unidentified = gated.filter((unit) => isUp(statuses.get(unit)) && !statuses.get(unit)?.invocation);
    for (const [unit, details] of await host.reader.describe(unidentified)) statuses.set(unit, details);

    const started = new Set(gated);
    const actions = plan.actions.filter(({ unit }) => started.has(unit) || !this.verified.has(unit));
    const watched = actions.flatMap(({ unit, running }) =>
      started.has(unit) ? Object.keys(running.watchedAfter) : [],
    );
    const fingerprints = await fingerprintAll(host.reader, union(watched));
    const units = clearPendingRestarts(actions, this.state.units, { statuses, reloaded: this.reloaded, fingerprints });
    const unreached = new Set(unitsOf(stepsOf(this.remaining), 'start'));
    const idle = gated.filter(
      (unit) => isOneshotTask(after.settings(unit)) && isIdle(statuses.get(unit)) && !unreached.has(unit),
    );
    const unconfirmed = idle.filter((unit) => this.abandoned.has(unit));
    markFailedDependents(this.attempt, unconfirmed, statuses);
    const tasks = idle.filter((unit) => !failed.has(unit));
    const skipped = await findUnmetConditions(host.reader, after, tasks);
    this.state = { ...this.state, units: recordRuns(plan, units, new Set(without(tasks, [...skipped]))) };
    // A kill during a long gate must not cost a finished task a second run.
    if (gated.length > 0 && (policy.settle > 0 || tasks.length > 0)) await saveState(this.attempt, this.state);
    return statuses;
  }

  private stepsLeft(gated: string[]): Step[] {
    const reason = applyReason('gate-interrupted');
    const checks = union(gated, gatedUnits(this.remaining)).map((unit): PlannedStep => ({
      action: 'verify',
      unit,
      reason,
      operations: [],
    }));
    const steps = [...stepsOf(this.remaining.filter(hasOperations)), ...checks];
    return reportStage(this.attempt.plan.context, { steps });
  }
}

function hasOperations({ steps }: Stage): boolean {
  return steps.some(({ operations }) => operations.length > 0);
}
