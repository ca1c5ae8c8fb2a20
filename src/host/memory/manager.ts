import {
  conflicting,
  followers,
  isOneshotTask,
  isUp,
  type JobCall,
  type JobResult,
  reachable,
  runningUnits,
  startedAlong,
  typeOf,
  type UnitStatus,
  type UnitTree,
} from '../../../reconciler/index.js';

/** A service manager in memory. It follows the engine's own dependency graph, and each job succeeds at once. */
export class MemoryManager {
  readonly units = new Map<string, UnitStatus>();
  private invocations = 0;

  constructor(
    /** The unit files as of the last daemon-reload. */
    public loaded: UnitTree,
  ) {}

  control({ kind: verb, units, isAlone }: JobCall): Map<string, JobResult> {
    if (isAlone && verb === 'stop') for (const unit of units) this.units.delete(unit);
    else if (isAlone) for (const unit of units) this.launch(unit);
    else if (verb === 'stop') this.stop(units);
    else if (verb === 'start') this.start(units);
    else if (verb === 'restart') this.restart(units);
    return new Map(units.map((unit) => [unit, { result: 'done' }]));
  }

  isRunning(unit: string): boolean {
    return isUp(this.units.get(unit));
  }

  /** Starts one unit by itself. A oneshot task has finished by the time that this returns. */
  launch(unit: string): void {
    const invocation = String(++this.invocations);
    if (isOneshotTask(this.loaded.settings(unit))) this.units.delete(unit);
    else
      this.units.set(unit, {
        active: 'active',
        sub: typeOf(unit) === 'timer' ? 'waiting' : 'running',
        hasJob: false,
        invocation,
      });
  }

  private start(units: string[]): void {
    const starting = [...units, ...reachable(units, startedAlong(this.loaded)).keys()];
    this.stop([...conflicting(this.loaded, starting, new Set(runningUnits(this.units))).keys()]);
    for (const unit of starting) if (!this.isRunning(unit)) this.launch(unit);
  }

  private stop(units: string[]): void {
    for (const unit of this.withFollowers('stop', units)) this.units.delete(unit);
  }

  private restart(units: string[]): void {
    const restarting = this.withFollowers('restart', units);
    for (const unit of restarting) this.units.delete(unit);
    this.start(restarting);
  }

  private withFollowers(verb: 'stop' | 'restart', units: string[]): string[] {
    if (units.length === 0) return [];
    return [...units, ...reachable(units, followers(this.loaded, runningUnits(this.units), verb, new Map())).keys()];
  }
}
