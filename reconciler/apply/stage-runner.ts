import { objections } from '../activation/deferred.js';
import { jobSteps } from '../activation/jobs.js';
import { type FileEntry, textOf } from '../fs/entry.js';
import type { Copy } from '../model/copy.js';
import type { Diagnostic } from '../model/diagnostic.js';
import type { Failure } from '../model/result.js';
import { hasOperations, operationsOf, type Stage } from '../model/stage.js';
import {
  type CheckCall,
  disturbedBy,
  type JobCall,
  type Operation,
  type PlannedStep,
  type Step,
  takenAlong,
  unitsOf,
  type Write,
} from '../model/step.js';
import { managedPulledIn } from '../model/target.js';
import { reportStage } from '../plan/report.js';
import { typeOf } from '../unit/name.js';
import { maskerOf, maskText } from '../unit/secrets.js';
import { refusesRestart } from '../unit/settings.js';
import { union } from '../util/collections.js';
import type { Attempt } from './attempt.js';
import { findLateEdits, keepEdits } from './edits.js';
import { runFetch } from './fetch.js';
import { runJobs } from './jobs.js';
import { applyReason, failureCause } from './messages.js';
import { withPendingCopies } from './originals.js';
import { NewOwners } from './owners.js';
import { createdPaths } from './pending.js';

const MOST_OUTPUT_LINES = 20;

/** Makes the calls on the host that a stage stands for, and remembers how they went. */
export class StageRunner {
  readonly reloaded = new Set<string>();
  /** The units that we have stopped, with those that systemd took along. */
  readonly stopped = new Set<string>();
  /** The units of the calls that we stopped waiting for, and whose results we never read. */
  readonly abandoned = new Set<string>();
  /** The edits that were made after the plan, and have been kept. */
  readonly lateEdits: Copy[] = [];
  /** The steps that no plan could foresee. */
  readonly unplannedSteps: Step[] = [];
  failedCheck?: Failure;
  failedFetch?: Diagnostic;
  private readonly newOwners: NewOwners;

  constructor(private readonly attempt: Attempt) {
    this.newOwners = new NewOwners(attempt.host.reader);
  }

  /** A check or a fetch has failed, so no further step is taken. */
  get isRefused(): boolean {
    return this.failedCheck !== undefined || this.failedFetch !== undefined;
  }

  /** `signal` ends the wait for a reload, a restart or a start. */
  async perform(stage: Stage, signal?: AbortSignal): Promise<void> {
    const { plan, onProgress } = this.attempt;
    if (hasOperations(stage) || stage.phase === 'adopt')
      onProgress?.({ kind: 'steps', steps: reportStage(plan.context, stage) });
    for (const operation of operationsOf(stage)) if (!this.isRefused) await this.operate(operation, stage, signal);
  }

  async labelNewPaths(): Promise<void> {
    const { host, plan, state } = this.attempt;
    const { pendingTransaction: pending } = state;
    if (pending && !plan.context.target.isRollback) await host.writer.label(createdPaths(pending));
  }

  private async operate(operation: Operation, { steps, phase }: Stage, signal?: AbortSignal): Promise<void> {
    const { attempt } = this;
    const { host } = attempt;
    if (operation.kind === 'write') return this.write(operation.writes);
    if (operation.kind === 'fetch' || operation.kind === 'unpack' || operation.kind === 'pull') {
      const fault = await runFetch(attempt, operation);
      if (!fault || phase === 'fetch') return void (this.failedFetch = fault);
      // Files have been written by now, and have to go back.
      const { unit } =
        steps.find(({ operations }) =>
          operations.some((own) => 'image' in own && 'image' in operation && own.image === operation.image),
        ) ?? {};
      return void (this.failedCheck = { unit, cause: fault.message, journal: [] });
    }
    if (operation.kind === 'add-account') return host.writer.addAccount(operation.addition);
    if (operation.kind === 'enable') return host.writer.enable(operation.units);
    if (operation.kind === 'check') return this.check(operation, steps);
    if (operation.kind !== 'daemon-reload') return this.control(operation, steps, signal);
    const loadedAt = host.clock.now();
    await host.writer.daemonReload();
    attempt.state = { ...attempt.state, loadedAt };
  }

  private async control(call: JobCall, steps: PlannedStep[], signal?: AbortSignal): Promise<void> {
    const { host, plan, failed, steady } = this.attempt;
    const { kind: verb, units } = call;
    const along = takenAlong(steps, 'restartsWith', 'reloadsWith');
    const affected = union(units, unitsOf(steps, verb), along, managedPulledIn(plan.context.target, steps));
    const loaded = affected.filter((unit) => plan.context.live.units.has(unit));
    // This also clears the count by which systemd refuses a sixth start in ten seconds.
    if (verb === 'start' || verb === 'restart') await host.writer.resetFailed(loaded);
    for (const unit of disturbedBy(steps)) steady.delete(unit);
    for (const unit of verb === 'stop' ? disturbedBy(steps) : []) this.stopped.add(unit);
    const ended = await runJobs(this.attempt, call, affected, verb === 'stop' ? undefined : signal);
    for (const unit of ended ? [] : affected) this.abandoned.add(unit);
    if (verb === 'reload' && ended) for (const unit of units) if (!failed.has(unit)) this.reloaded.add(unit);
    // A failed unit would stay in systemd's lists after its file is gone.
    if (verb === 'stop') await host.writer.resetFailed(units);
    if (verb === 'reload' && plan.context.target.isRollback)
      await this.restartInstead(units.filter((unit) => failed.has(unit)));
  }

  /** A reload that fails in a rollback leaves the unit on the version that is being undone, or on half of each. */
  private async restartInstead(units: string[]): Promise<void> {
    if (units.length === 0) return;
    const { plan, failed } = this.attempt;
    const [whyNot, reason] = [objections(plan.context), applyReason('reload-failed')];
    const services = units.filter(
      (unit) =>
        typeOf(unit) === 'service' &&
        !refusesRestart(plan.context.after.settings(unit)) &&
        !whyNot(unit, 'restart', reason),
    );
    for (const unit of services) failed.delete(unit);
    const steps = [...jobSteps('restart', new Map(services.map((unit) => [unit, reason]))).values()];
    this.unplannedSteps.push(...reportStage(plan.context, { steps }));
    await this.perform({ phase: 'activate', steps });
  }

  private async write(planned: Write[]): Promise<void> {
    const { host, plan, state } = this.attempt;
    const writes: Write[] = [];
    for (const write of planned) writes.push({ ...write, entry: await this.newOwners.fillIn(write.entry) });
    this.lateEdits.push(...(await keepEdits(this.attempt, await findLateEdits(this.attempt, writes))));
    const { isRollback } = plan.context.target;
    await host.writer.write(isRollback ? withPendingCopies(writes, state) : writes, isRollback);
    if (writes.some(({ entry }) => entry)) await this.labelNewPaths();
  }

  private async check({ command, staged }: CheckCall, steps: PlannedStep[]): Promise<void> {
    const { host, policy, plan, desired } = this.attempt;
    const copy = staged && { ...staged, entry: await this.newOwners.fillIn(staged.entry) };
    const fault = await host.writer.check(command, policy.timeout, copy);
    if (!fault) return;
    const { unit, path } =
      steps.find(({ operations }) => operations.some((own) => 'command' in own && own.command === command)) ?? {};
    const cause = maskText(failureCause('check-failed', fault).text, desired.secrets);
    // A checker quotes the lines that it dislikes, and no masking would know them all.
    const isSecret = staged && plan.context.target.inventory.files[staged.path]?.secret;
    const output = fault.output.slice(-MOST_OUTPUT_LINES).map((line) => maskText(line, desired.secrets));
    const journal = isSecret && staged ? output.map((line) => maskerOf(linesOf(staged.entry))(line)) : output;
    this.failedCheck = { ...(unit ? { unit } : { path }), cause, journal };
  }
}

function linesOf(file: FileEntry): string[] {
  return textOf(file)
    .split('\n')
    .map((line) => line.trim());
}
