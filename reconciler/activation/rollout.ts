import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import { type Batch, type Stage, stepsOf } from '../model/stage.js';
import { type Operation, restartedBy, takenAlong, unitsOf } from '../model/step.js';
import type { UnitAction } from '../model/unit-action.js';
import { type Edges, serviceOf } from '../unit/graph.js';
import { templateOf } from '../unit/name.js';
import { startOrder } from '../unit/order.js';
import { isOneshotTask } from '../unit/settings.js';
import { append, union } from '../util/collections.js';
import { hasJobFor, type Jobs, jobSteps, stopPropagation, takeJobs, unitsWithJobs } from './jobs.js';
import { activationReason, stageTitle } from './messages.js';
import { daemonsAfter, daemonsAwaitingMigration, dueMigrations } from './migrations.js';
import { endsEmpty } from './pods.js';
import { type Pool, sharedSockets, splitIntoBatches } from './pools.js';
import { detachMigrations, findPrerequisites } from './prerequisites.js';
import { pulledIn } from './pulled-in.js';
import { planStarts } from './starts.js';
import { suspectUnits, unverifiedUnits, verifyStage } from './verify.js';

/**
 * Plans the reloads, restarts and starts of a scope with pools or migrations, so that its daemons go on serving. For
 * each pool: what it is ordered after, its new instances, and its running ones in batches. Then the migrations of other
 * daemons, then all else, and last the instances that left.
 */
export class RolloutPlanner {
  /** The units that follow a migration, and that this run leaves out. */
  readonly held: Map<string, Reason>;
  private readonly stages: Stage[] = [];
  private readonly unverified: Set<string>;
  private readonly detached: Set<string>;
  /** daemon-reload stops a unit that is newly bound to one that is down. Only the first group starts those again. */
  private isFirstGroup = true;
  /** It comes before the next group. */
  private pause = 0;

  constructor(
    private readonly context: PlanContext,
    private readonly actions: UnitAction[],
    /** Each job is taken out once it is planned. */
    private readonly jobs: Jobs,
    private readonly up: Set<string>,
  ) {
    ({ detached: this.detached, held: this.held } = detachMigrations(context, jobs, up));
    this.unverified = new Set(unverifiedUnits(context, actions));
  }

  /**
   * Undefined if there is nothing to put in stages. The jobs are then as they were. `stopped` must not be down until
   * the end.
   */
  plan(pools: Pool[], leaving: Map<string, Reason>, stopped: string[]): Stage[] | undefined {
    if (stopped.length > 0) this.addGroup(stageTitle('stopped-early'), stopped);
    for (const pool of pools) this.addPool(pool);
    const hasMigrated = this.addMigrations();
    if (this.stages.length + leaving.size === 0) return undefined;
    const last = hasMigrated ? this.stages.length : this.stages.findLastIndex(({ group }) => group?.batch);
    const isDecisive = (index: number): boolean => leaving.size > 0 || index <= last;
    // Every gate that stands before a serving instance must pass, even that of a unit which was down before.
    const stages = this.stages.splice(0).map((stage, index) => {
      const { gate } = stage;
      return gate && isDecisive(index) ? { ...stage, gate: { ...gate, isRequired: true } } : stage;
    });
    this.addGroup(stageTitle('other-units'), union(unitsWithJobs(this.jobs), this.unverified));
    this.addLeaving(leaving);
    return [...stages, ...this.stages];
  }

  private addPool({ template, rollout, instances }: Pool): void {
    const { context, jobs, up } = this;
    const sockets = this.ownSockets(instances);
    const withSockets = (units: string[]): string[] => units.flatMap((unit) => [...sockets(unit), unit]);
    const hasJob = (unit: string): boolean => withSockets([unit]).some((name) => hasJobFor(jobs, name));
    const moving = instances.filter((unit) => hasJob(unit) || this.unverified.has(unit));
    const ours = { instances: withSockets(instances), moving };
    const first = findPrerequisites(context, this.actions, { jobs, up }, ours);
    if (moving.length === 0 && !first.some((unit) => jobs.restart.has(unit))) return;
    this.addPrerequisites(template, first);

    const isServing = (unit: string): boolean => up.has(unit) && hasJob(unit);
    const running = instances.filter((unit) => up.has(unit) && context.target.units[unit]?.state !== 'stopped');
    const pause = context.target.isRollback ? 0 : rollout.pause;
    const [serving, others] = [moving.filter(isServing), moving.filter((unit) => !isServing(unit))];
    const isResumed = others.some((unit) => up.has(unit) && this.unverified.has(unit));
    this.addGroup(stageTitle(others.some(hasJob) ? 'new-instances' : 'unverified', { template }), withSockets(others));
    if (isResumed) this.pause = pause;

    // An instance that has not been seen to work goes first, so that the working ones serve meanwhile.
    const suspects = new Set(suspectUnits(context, this.actions));
    serving.sort((one, other) => Number(suspects.has(other)) - Number(suspects.has(one)));
    const batches = splitIntoBatches(serving, rollout, running.length);
    for (const [index, units] of batches.entries()) {
      const batch = { number: index + 1, count: batches.length };
      if (this.addGroup(stageTitle('batch', { template, ...batch }), withSockets(units), batch)) this.pause = pause;
    }
  }

  /**
   * Runs the migrations that no pool has called for, while their daemons still serve. Returns whether there were any.
   */
  private addMigrations(): boolean {
    const { context, jobs, up } = this;
    const [daemon] = daemonsAwaitingMigration(context, jobs, up);
    const detached = [...this.detached].filter((unit) => jobs.restart.has(unit));
    const migrations = union(daemon === undefined ? [] : dueMigrations(context, jobs), detached);
    if (migrations.length === 0) return false;
    const earlier = findPrerequisites(context, this.actions, { jobs, up }, { instances: [], moving: migrations });
    const [name = 'a daemon'] = daemon === undefined ? daemonsAfter(context, migrations) : [daemon];
    this.addPrerequisites(templateOf(name) ?? name, startOrder(context.after, union(earlier, migrations)).order);
    return true;
  }

  private addPrerequisites(template: string, units: string[]): void {
    const title = stageTitle('prerequisites', { template });
    const waiting: string[] = [];
    for (const unit of units) {
      if (this.detached.has(unit)) {
        this.addGroup(title, waiting.splice(0));
        if (this.addAlone(title, unit)) continue;
      }
      waiting.push(unit);
    }
    this.addGroup(title, waiting);
  }

  /** Returns false if the unit has something left to pull in, which a restart of it alone would not start. */
  private addAlone(title: Reason, unit: string): boolean {
    const reason = this.jobs.restart.get(unit);
    if (!reason || pulledIn(this.context, [unit], this.up).size > 0) return false;
    this.jobs.restart.delete(unit);
    const operations: Operation[] = [{ kind: 'restart', units: [unit], isAlone: true }];
    return this.push(title, [{ phase: 'activate', steps: [{ action: 'restart', unit, reason, operations }] }], []);
  }

  /** Plans the jobs of some units, and a gate after them. Returns whether there was anything to do. */
  private addGroup(title: Reason, units: string[], batch?: Batch): boolean {
    const stages = planStarts(this.context, this.isFirstGroup ? this.actions : [], takeJobs(this.jobs, units), this.up);
    this.isFirstGroup = false;
    const unverified = units.filter((unit) => this.unverified.has(unit));
    return this.push(title, stages, unverified, batch);
  }

  private push(title: Reason, stages: Stage[], unverified: string[], batch?: Batch): boolean {
    const { context, jobs, up } = this;
    const steps = stepsOf(stages);
    const verify = verifyStage(context, steps, unverified);
    if (steps.length + verify.steps.length === 0) return false;
    // What systemd has brought along needs no job of its own any more.
    const started = union(unitsOf(steps, 'start', 'restart'), takenAlong(steps, 'startsWith'));
    for (const unit of restartedBy(steps)) for (const verb of ['restart', 'reload'] as const) jobs[verb].delete(unit);
    for (const unit of started) jobs.start.delete(unit);
    for (const unit of takenAlong(steps, 'stopsWith')) up.delete(unit);
    for (const unit of started) if (!isOneshotTask(context.after.settings(unit))) up.add(unit);
    for (const unit of verify.gate?.units ?? []) this.unverified.delete(unit);
    const group = { title, pause: this.pause, batch };
    this.stages.push(...[...stages, verify].map((stage) => ({ ...stage, group })));
    this.pause = 0;
    return true;
  }

  private addLeaving(leaving: Map<string, Reason>): void {
    const { context, jobs, up } = this;
    const reasons = new Map([...leaving].filter(([unit]) => up.has(unit)));
    if (reasons.size === 0) return;
    const stopsWith = stopPropagation(context, context.after, up)([...reasons.keys()]);
    const pauses = [...reasons.keys()].map((unit) => context.target.units[unit]?.rollout?.pause ?? 0);
    const group = { title: stageTitle('leaving'), pause: Math.max(...new Set(pauses)), batch: { number: 1, count: 1 } };
    // A pod ends with its last container. If it has to run, it gets a stop and a start of its own.
    const pods = [...stopsWith.keys()].filter(
      (unit) => endsEmpty(context.after, unit) && context.target.units[unit]?.state === 'started',
    );
    const cause = activationReason('pod-left');
    for (const pod of pods) {
      stopsWith.delete(pod);
      up.delete(pod);
      reasons.set(pod, cause);
      jobs.start.set(pod, activationReason('ran-before', { cause }));
    }
    const steps = [...jobSteps('stop', reasons, { stopsWith }).values()];
    this.stages.push({ phase: 'activate', steps, gate: { units: [] }, group });
    this.addGroup(stageTitle('other-units'), pods);
  }

  /** For an instance, the sockets with a job that serve it alone. They go in its batch, since it has to stop for them. */
  private ownSockets(instances: string[]): Edges {
    const { context, jobs } = this;
    const shared = new Set(instances.flatMap((unit) => sharedSockets(context, unit)));
    const sockets = new Map<string, string[]>();
    for (const socket of unitsWithJobs(jobs).filter((unit) => !shared.has(unit)))
      append(sockets, serviceOf(context.after, socket) ?? '', socket);
    return (unit) => sockets.get(unit) ?? [];
  }
}
