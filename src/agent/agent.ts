import {
  causeOf,
  type Diagnostic,
  digestOf,
  Loop,
  type Pass,
  type PassResult,
  projectRefOf,
  Reconciler,
} from '../../reconciler/index.js';
import { isRoot } from '../host/accounts.js';
import type { ScopeContext } from '../host/scope-context.js';
import { readAgentState } from '../host/state/agent-memory.js';
import { suspensionsPath } from '../host/state/suspensions.js';
import { Trial } from '../host/state/trial.js';
import { localMachine } from '../operations/machine.js';
import type { DriftPaths } from '../operations/stored/drift-paths.js';
import type { Listener } from '../source/path-watcher.js';
import { DriftWatcher, isShuttingDown } from './drift.js';
import { openSource } from './open-source.js';
import type { AgentControls, AgentOptions } from './options.js';
import { type OwnService, ownServiceOf } from './own-unit.js';
import { PassLogger } from './pass-logger.js';
import { steadyClock, watchPorts } from './ports.js';
import { Reporter } from './reporter.js';
import { SourcePoller } from './source-poller.js';
import type { PassReport } from './status.js';
import { SuspensionFiles } from './suspension-files.js';

const DEFAULT_INTERVAL = 60_000;
const QUIET = 100;
// If the source has not answered by then, passes begin without it, and enforce the last good revision.
const FIRST_READ_TIMEOUT = 5000;
const MIN_HANG_TIME = 1_800_000;
const HANDOVER_TIME = 60_000;
const NO_ANSWER: Diagnostic = { severity: 'error', message: 'the source has not answered yet' };

/** Two loops: one reads the source, and the other makes passes. */
export class Agent implements AgentControls {
  readonly source: string;
  readonly dryRun: boolean;
  private readonly poller: SourcePoller;
  private readonly machine = localMachine();
  private readonly logger: PassLogger;
  private readonly reconciler: Reconciler;
  private readonly reads: Loop;
  private readonly passes: Loop;
  private readonly drift: DriftWatcher;
  private readonly own?: OwnService;
  private readonly reporter: Reporter;
  private readonly folder: string;
  private readonly suspensions: SuspensionFiles;
  /** No pass begins before this time, since the agent is about to be restarted. */
  private idleUntil = 0;
  private trial?: Trial;
  private asked = false;
  private busySince?: number;
  private watched: Pick<Pass, 'desired'> & { paths: DriftPaths } = {
    paths: { deep: [], shallow: [], unpacked: [], suspensions: [] },
  };

  constructor(
    private readonly options: AgentOptions,
    private readonly context: ScopeContext,
    private readonly measure: (result: PassResult, seconds: number, isSourceUp: boolean) => void,
  ) {
    const { log, signal, policy, dryRun = false, interval = DEFAULT_INTERVAL } = options;
    const timing = { interval, quiet: QUIET, random: Math.random };
    this.reads = new Loop(steadyClock, timing);
    this.passes = new Loop(steadyClock, timing);
    this.logger = new PassLogger(log, dryRun);
    this.drift = new DriftWatcher(this.listenerFor(this.passes));
    const { source, folder } = openSource(options, context, this.listenerFor(this.reads));
    this.poller = new SourcePoller(source);
    this.source = source.name;
    this.dryRun = dryRun;
    this.folder = folder;
    this.suspensions = new SuspensionFiles(suspensionsPath(context));
    const own = (this.own = ownServiceOf(context, options));
    this.reporter = new Reporter(options, { source: source.name, service: own?.describe() }, folder);
    const ports = watchPorts(this.machine, { context, folder }, options, {
      signal,
      onProgress: (progress) => {
        // A download may go on between passes.
        if (this.busySince !== undefined) this.busySince = steadyClock.now();
        this.logger.logProgress(progress);
      },
    });
    if (!options.once) ports.wake = () => this.passes.triggerNow();
    if (own) ports.checkOwnUnit = (desired) => own.checkFlags(desired);
    const state = readAgentState(folder);
    if (state === 'damaged') log.warn(`${folder}/memory.json is damaged, and is not used`);
    this.reconciler = new Reconciler(ports, { policy, dryRun, own: this.own?.unit }, state === 'damaged' ? {} : state);
  }

  open(): Promise<void> {
    return this.reporter.open();
  }

  async runOnce(): Promise<void> {
    await this.read();
    if (!this.options.signal.aborted) await this.pass();
  }

  async run(): Promise<void> {
    const { signal, log } = this.options;
    log.info({ source: this.source }, 'watching');
    this.drift.start();
    const firstRead = new AbortController();
    await Promise.all([
      this.reads.run(() => this.read().finally(() => firstRead.abort()), signal),
      steadyClock
        .sleep(signal.aborted ? 0 : FIRST_READ_TIMEOUT, firstRead.signal)
        .then(() => this.standTrial())
        .then(() => this.passes.run(() => this.passAndWatch(), signal)),
    ]);
  }

  fetch(): void {
    this.reads.trigger();
  }

  retry(): void {
    this.asked = true;
    this.reads.triggerNow();
  }

  isAlive(): boolean {
    const longest = Math.max(MIN_HANG_TIME, 3 * this.options.policy.timeout);
    return this.busySince === undefined || steadyClock.now() - this.busySince < longest;
  }

  async close(): Promise<void> {
    await Promise.all([
      this.poller.source.close?.(),
      this.drift.close(),
      this.machine.close(),
      this.reporter.close(),
      this.reconciler.close(),
    ]);
  }

  private async read(): Promise<number | undefined> {
    const asked = this.asked;
    this.asked = false;
    const { isNew, again } = await this.poller.refresh(this.options.signal, asked);
    if (asked) this.reconciler.retry();
    if (isNew || asked) this.passes.triggerNow();
    await this.testify();
    return again;
  }

  /** Waits while it is being judged after a restart. */
  private async standTrial(): Promise<void> {
    const trial = this.own && new Trial(this.context, this.own.unit.name);
    const onWait = (): void => {
      this.trial = trial;
      void this.testify();
    };
    await trial?.awaitEnd(onWait, this.options.signal).catch((error: unknown) => {
      if (!this.options.signal.aborted) this.logger.logTrouble('cannot wait for the end of its restart', error);
    });
    this.trial = undefined;
  }

  private async testify(): Promise<void> {
    const { reading, fault = reading ? undefined : NO_ANSWER } = this.poller;
    const refusal = reading && 'reason' in reading ? causeOf({ ...reading, failures: [] }) : undefined;
    await this.trial
      ?.report({ source: this.sourceId(), fault: fault?.message, refusal })
      .catch((error: unknown) => this.logger.logTrouble('cannot say how its restart went', error));
  }

  /** All that decides whether the source can be used. */
  private sourceId(): string {
    return digestOf(JSON.stringify([this.options.git, this.options.load]));
  }

  private async passAndWatch(): Promise<number | undefined> {
    if (steadyClock.now() < this.idleUntil) return this.idleUntil - steadyClock.now();
    if (await isShuttingDown()) return undefined;
    await this.rereadAfterResume();
    if (this.options.signal.aborted) return undefined;
    const { desired, result, again } = await this.pass();
    try {
      if (desired && (desired !== this.watched.desired || result.outcome !== 'unchanged'))
        this.watched = { desired, paths: await this.machine.call('driftPaths', projectRefOf(desired)) };
      const { paths } = this.watched;
      await this.drift.follow(this.watched.desired, {
        ...paths,
        deep: [suspensionsPath(this.context), ...paths.suspensions, ...paths.deep],
      });
    } catch (error) {
      this.logger.logTrouble('cannot tell which paths to watch', error);
    }
    // Root's workers are ended after each pass, to save memory. Another user's is kept unless it fails, so that sudo asks once.
    if (isRoot() || result.outcome === 'failed') await this.machine.close();
    return again;
  }

  /**
   * Whoever resumes the agent may just have pushed a revert, so what was read before is not applied. If the source is
   * slow to answer, passes enforce the last good revision until it does.
   */
  private async rereadAfterResume(): Promise<void> {
    while (this.suspensions.haveChanged(this.watched.paths.suspensions)) {
      const answered = this.poller.forget();
      this.reads.triggerNow();
      await steadyClock.sleep(FIRST_READ_TIMEOUT, AbortSignal.any([answered, this.options.signal]));
    }
  }

  private async pass(): Promise<Pass> {
    const began = (this.busySince = steadyClock.now());
    const { reading, fault } = this.poller;
    this.reporter.begin(reading);
    const pass = await this.reconciler.pass(reading);
    this.busySince = undefined;
    const unread = fault ?? (reading ? undefined : NO_ANSWER);
    const result = unread ? { ...pass.result, diagnostics: [unread, ...pass.result.diagnostics] } : pass.result;
    this.measure(result, (steadyClock.now() - began) / 1000, !unread);
    this.report(result);
    await this.conclude({ ...pass, reading, sourceFault: fault });
    return pass;
  }

  private async conclude(pass: PassReport): Promise<void> {
    const { own, reporter, context, folder } = this;
    const isHandover = own?.isChangedBy(pass) ?? false;
    const isHeld = isHandover && pass.result.outcome === 'applied';
    await (isHeld ? reporter.hold(pass) : reporter.report(pass)).catch((error: unknown) =>
      this.logger.logTrouble('cannot store how the agent stands', error),
    );
    try {
      await own?.end(pass, { context, folder, source: this.sourceId() });
      if (isHandover) this.idleUntil = steadyClock.now() + HANDOVER_TIME;
    } catch (error) {
      this.logger.logTrouble('the agent cannot restart itself', error);
    }
  }

  private report(result: PassResult): void {
    this.logger.logPass(result);
    try {
      this.options.onPass?.(result);
    } catch (error) {
      this.logger.logTrouble('onPass threw', error);
    }
  }

  private listenerFor(loop: Loop): Listener {
    return {
      onChange: () => loop.trigger(),
      onTrouble: (error) => this.logger.logTrouble('some changes are only found at the interval', error),
    };
  }
}
