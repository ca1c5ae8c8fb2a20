import { findUnmetConditions } from '../activation/conditions.js';
import { fingerprintAll } from '../activation/fingerprints.js';
import type { Diagnostic } from '../model/diagnostic.js';
import { gatedUnits, hasOperations, operationsOf, type Stage, stepsOf } from '../model/stage.js';
import { disturbedBy, type PlannedStep, type Step, unitsOf } from '../model/step.js';
import { reportStage } from '../plan/report.js';
import { isOneshotTask } from '../unit/settings.js';
import { isIdle, isUp, type Statuses } from '../unit/status.js';
import { omit, union, without } from '../util/collections.js';
import { type Attempt, hasFatalFailure, saveState } from './attempt.js';
import { markFailedDependents } from './failed-dependencies.js';
import { runFinalCheck } from './final-check.js';
import { runGate } from './gate.js';
import { applyReason } from './messages.js';
import { lateRestarts, mayRace } from './races.js';
import { clearPendingRestarts, markReloadsUnknown, recordGate, recordRunningConfigs, recordRuns } from './records.js';
import { findSpared, withSpared } from './spared.js';
import { StageRunner } from './stage-runner.js';
import { runPause } from './steady.js';
import { touchedBy, withTouched } from './untouched.js';

/** Carries out the stages of one plan, and keeps the state on disk true at every moment. */
export class Execution {
  readonly diagnostics: Diagnostic[] = [];
  /** The pruned paths that were not removed after all. */
  readonly spared = new Set<string>();
  readonly runner: StageRunner;
  private remaining: Stage[];
  private readonly cleanup: Stage[];
  /** The units of the gates that are behind us. */
  private readonly verified = new Set<string>();
  /** Something has been stopped since the last gate. */
  private hasStopped = false;

  constructor(private readonly attempt: Attempt) {
    const stages = attempt.plan.stages.filter(({ skipped }) => !skipped);
    this.cleanup = stages.filter(({ phase }) => phase === 'cleanup');
    this.remaining = without(stages, this.cleanup);
    this.runner = new StageRunner(attempt);
  }

  /** Returns the steps that are left if a signal or a failed rollout stopped it. Throws on a fault of the host. */
  async run(): Promise<Step[] | undefined> {
    const { attempt } = this;
    // The apply before this one may have been killed between a write and its label.
    if (attempt.plan.context.live.state.pendingTransaction) await this.runner.labelNewPaths();
    // Half-written resources are no safe point, so a signal is not heeded before they are all in place.
    const preparing = this.remaining.filter(({ phase }) => phase !== 'activate' && phase !== 'verify');
    for (const stage of preparing) if (!this.isOver()) await this.perform(stage);
    if (this.isOver()) return undefined;
    await this.recordLoaded();

    const dropped: Stage[] = [];
    while (this.remaining.length > 0 && !this.isOver()) {
      const end = this.remaining.findIndex(({ gate }) => gate);
      const failures = attempt.failed.size;
      const unverified = await this.runThroughGate(end === -1 ? [...this.remaining] : this.remaining.slice(0, end + 1));
      if (this.isOver()) return undefined;
      if (unverified) return this.leaveOff(unverified);
      // Whatever the policy, a failure must not spread to the instances that still serve.
      if (hasFatalFailure(attempt) && this.remaining.length > 0) return this.leaveOff([]);
      if (!attempt.plan.context.target.isRollback || attempt.failed.size === failures) continue;
      dropped.push(...this.remaining.filter(({ group }) => group?.batch));
      this.remaining = without(this.remaining, dropped);
    }
    if (attempt.state.pendingTransaction && !attempt.plan.context.target.isRollback && !hasFatalFailure(attempt))
      this.diagnostics.push(...(await runFinalCheck(attempt)));
    // What was not rolled back may still run on the old files.
    if (!this.isOver() && dropped.length === 0) await this.cleanUp();
    return dropped.length > 0 ? dropped.flatMap((stage) => reportStage(attempt.plan.context, stage)) : undefined;
  }

  /** Removes what the old version needed, but for what a process turns out to hold on to. */
  private async cleanUp(): Promise<void> {
    const { attempt } = this;
    if (this.cleanup.length === 0) return;
    const spared = await findSpared(attempt, stepsOf(this.cleanup));
    for (const path of spared.paths) this.spared.add(path);
    this.diagnostics.push(...spared.notes);
    attempt.state = withSpared(attempt.plan, attempt.state, spared.paths);
    for (const stage of this.cleanup)
      await this.runner.perform({
        ...stage,
        steps: stage.steps.filter(({ path = '' }) => !this.spared.has(path)),
      });
  }

  /** Without a rollback to follow, the stages up to the gate are still carried out, so that nothing is left stopped. */
  private isOver(): boolean {
    return this.runner.isRefused || (this.attempt.policy.rollback && hasFatalFailure(this.attempt));
  }

  /** Performs some stages, and waits at the gate of the last. If a signal stops it, it returns the gate's units. */
  private async runThroughGate(stages: Stage[]): Promise<string[] | undefined> {
    const { attempt } = this;
    const units = stages.at(-1)?.gate?.units ?? [];
    if (!(await runPause(attempt, stages[0]?.group?.pause ?? 0))) return [];
    const calls = stages.filter(hasOperations);
    const mayStop = (): boolean => attempt.signal?.aborted === true && !this.hasStopped;
    if (calls.length > 0 && mayStop()) return [];
    attempt.batch = stages[0]?.group?.batch;
    await this.recordReached(stages);
    let isReached = true;
    for (const stage of stages) {
      isReached &&= !this.isOver() && !(hasOperations(stage) && mayStop());
      // Once something is stopped, there is no safe point before the last start is under way.
      if (isReached) await this.perform(stage, !this.hasStopped || stage === calls.at(-1) ? attempt.signal : undefined);
    }
    const statuses = await this.recordActivated(units);
    if (this.isOver()) return undefined;
    const ended = isReached ? await runGate(attempt, units, statuses) : undefined;
    if (!ended) return units;
    this.recordVerified(units, ended);
    this.hasStopped = false;
    return undefined;
  }

  private async perform(stage: Stage, signal?: AbortSignal): Promise<void> {
    this.hasStopped ||= operationsOf(stage).some(({ kind }) => kind === 'stop');
    await this.runner.perform(stage, signal);
    this.remaining = without(this.remaining, [stage]);
  }

  /** Starts again what was stopped only for the change, and returns the steps that are left. */
  private async leaveOff(unverified: string[]): Promise<Step[]> {
    const { plan } = this.attempt;
    const isOwed = ({ action, unit = '' }: PlannedStep): boolean => action === 'start' && this.runner.stopped.has(unit);
    const owed = stepsOf(this.remaining).filter(isOwed);
    if (owed.length > 0) {
      await this.recordReached([{ phase: 'activate', steps: owed }]);
      await this.runner.perform({ phase: 'activate', steps: owed });
    }
    const reason = applyReason('gate-interrupted');
    const left = this.remaining.filter(hasOperations).map((stage) => ({ ...stage, steps: without(stage.steps, owed) }));
    // The gates of a rollout's later stages go with their steps.
    const gated = union(unverified, gatedUnits(this.remaining.filter(({ group }) => !group)));
    const steps = gated.map((unit): PlannedStep => ({ action: 'verify', unit, reason, operations: [] }));
    const stages = left.some(({ group }) => group) ? [{ steps }, ...left] : [...left, { steps }];
    return [...stages, ...this.cleanup].flatMap((stage) => reportStage(plan.context, stage));
  }

  /** Records that systemd has loaded the new files, and adds a restart for each unit that started just before that. */
  private async recordLoaded(): Promise<void> {
    const { attempt } = this;
    const { host, plan } = attempt;
    const { live, target, after } = plan.context;
    const statuses = after.layout.hasManager && mayRace(plan) ? await host.reader.listUnits() : live.units;
    const steps = await lateRestarts(host.reader, plan, statuses);
    const late = unitsOf(steps, 'restart');
    if (late.length > 0) {
      const first = this.remaining.find(({ gate }) => gate);
      const withLate = (stage: Stage): Stage => ({ ...stage, gate: { units: union(stage.gate?.units ?? [], late) } });
      this.remaining = [
        { phase: 'activate', steps },
        ...this.remaining.map((stage) => (stage === first ? withLate(stage) : stage)),
      ];
      this.runner.unplannedSteps.push(...reportStage(plan.context, { steps }));
    }
    const pending = attempt.state.pendingTransaction;
    const verify = { ...pending?.verify, ...Object.fromEntries(late.map((unit) => [unit, true])) };
    attempt.state = {
      ...attempt.state,
      inventory: target.inventory,
      units: recordRunningConfigs(plan, statuses),
      pendingTransaction: pending && { ...pending, daemonReload: false, verify },
    };
  }

  /** Records which units are about to be touched, so that a rollback, also after a kill, leaves all others alone. */
  private async recordReached(stages: Stage[]): Promise<void> {
    const { attempt } = this;
    const [steps, { units, pendingTransaction: pending }] = [stepsOf(stages), attempt.state];
    attempt.state = {
      ...attempt.state,
      units: markReloadsUnknown(attempt.plan, units, unitsOf(steps, 'reload')),
      pendingTransaction: pending && withTouched(pending, touchedBy(attempt.plan.context.target, steps)),
    };
    if (steps.length > 0) await saveState(attempt);
  }

  /** Records what the units run now, and which tasks have finished. Returns the statuses that the gate starts from. */
  private async recordActivated(gated: string[]): Promise<Statuses> {
    const { attempt } = this;
    const { host, plan, policy, failed } = attempt;
    const { reloaded, abandoned } = this.runner;
    const { live, after } = plan.context;
    const moved = gated.length > 0 || this.hasStopped || this.verified.size > 0;
    const statuses = new Map(moved ? await host.reader.listUnits() : live.units);
    const unidentified = gated.filter((unit) => isUp(statuses.get(unit)) && !statuses.get(unit)?.invocation);
    // Only the invocation is taken from the later answer, since the gate compares the states of one moment.
    for (const [unit, { invocation }] of await host.reader.describe(unidentified)) {
      const status = statuses.get(unit);
      if (status) statuses.set(unit, { ...status, invocation });
    }

    const started = new Set(gated);
    const later = new Set(this.remaining.some(({ group }) => group) ? disturbedBy(stepsOf(this.remaining)) : []);
    const actions = plan.actions.filter(
      ({ unit }) => started.has(unit) || !(this.verified.has(unit) || later.has(unit)),
    );
    const watched = actions.flatMap(({ unit, running }) =>
      started.has(unit) ? Object.keys(running.watchedAfter) : [],
    );
    const removals = this.cleanup.flatMap(operationsOf).flatMap((call) => ('writes' in call ? call.writes : []));
    const fingerprints = await fingerprintAll(host.reader, union(watched), removals);
    const units = clearPendingRestarts(actions, attempt.state.units, { statuses, reloaded, fingerprints });
    const unreached = new Set(unitsOf(stepsOf(this.remaining), 'start'));
    const idle = gated.filter(
      (unit) => isOneshotTask(after.settings(unit)) && isIdle(statuses.get(unit)) && !unreached.has(unit),
    );
    const unconfirmed = idle.filter((unit) => abandoned.has(unit));
    markFailedDependents(attempt, unconfirmed, statuses);
    const tasks = idle.filter((unit) => !failed.has(unit));
    const skipped = await findUnmetConditions(host.reader, after, tasks);
    attempt.state = { ...attempt.state, units: recordRuns(plan, units, new Set(without(tasks, [...skipped]))) };
    // A kill during a long gate must not cost a finished task a second run.
    if (gated.length > 0 && (policy.settle > 0 || tasks.length > 0)) await saveState(attempt);
    return statuses;
  }

  private recordVerified(gated: string[], ended: Set<string>): void {
    const { attempt } = this;
    const { units, pendingTransaction: pending } = attempt.state;
    for (const unit of gated) this.verified.add(unit);
    // The last gate changes nothing here, since the transaction ends with it.
    const passed = this.remaining.length > 0 ? gated.filter((unit) => !attempt.failed.has(unit)) : [];
    // A gate that a failure has cut short says nothing of its other units.
    const judged = hasFatalFailure(attempt) ? [] : gated.filter((unit) => !attempt.failed.has(unit));
    const done = without(passed, gatedUnits(this.remaining));
    attempt.state = {
      ...attempt.state,
      units: recordGate(attempt.plan, recordRuns(attempt.plan, units, ended), judged, true),
      pendingTransaction: pending && { ...pending, verify: omit(pending.verify, done) },
    };
  }
}
