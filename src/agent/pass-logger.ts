import {
  describeFailure,
  type Diagnostic,
  diagnosticFrom,
  type Failure,
  type PassResult,
  type Progress,
  toNotice,
} from '../../reconciler/index.js';
import { displayName } from '../report/changes.js';
import type { Logger } from '../report/log.js';
import { resultSummary } from '../report/result.js';

const LEVELS = { error: 'error', warning: 'warn', note: 'info' } as const;
const HOW_TO_RETRY = 'to try it again as it is, send the agent SIGHUP, or run "watch --once" on a terminal';

/** Logs each step, and each diagnostic when it first appears. While nothing changes it is silent. */
export class PassLogger {
  private logged = new Set<string>();
  private last?: PassResult;
  private lastTrouble?: string;

  constructor(
    private readonly log: Logger,
    private readonly dryRun: boolean,
  ) {}

  logProgress(progress: Progress): void {
    if (progress.kind === 'notice') this.logDiagnostic(progress.diagnostic);
    if (progress.kind === 'rollback') this.log.warn('rolling back');
    for (const step of progress.kind === 'steps' ? progress.steps : []) {
      const { action, scope, unit, path, account, reason, stage } = step;
      this.log.info({ action, scope, unit, path, account, reason, stage }, `${action} ${displayName(step)}`.trim());
    }
  }

  logPass(result: PassResult): void {
    const { revision, outcome, refused, diagnostics, steps, rollback, failing } = result;
    const before = this.logged;
    this.logged = new Set();
    const ifNew = (item: unknown, write: () => void): void => {
      const key = JSON.stringify(item);
      if (!before.has(key)) write();
      this.logged.add(key);
    };
    // The pass that rolls a revision back has its failures, which say more than the refusal's diagnostics.
    const covered = result.failures.length > 0 && refused?.reason === 'rolled-back' ? refused.diagnostics : [];
    for (const diagnostic of diagnostics)
      ifNew(toNotice(diagnostic), () => covered.includes(diagnostic) || this.logDiagnostic(diagnostic));
    for (const failure of [...result.failures, ...(rollback?.failures ?? [])]) this.logFailure(failure);
    for (const step of this.dryRun ? steps : []) {
      const { action, scope, unit, path, reason } = step;
      ifNew(step, () =>
        this.log.warn({ action, scope, unit, path, reason }, `drift: ${action} ${displayName(step)}`.trim()),
      );
    }
    if (!this.dryRun && outcome !== 'unchanged' && steps.length > 0)
      this.log[outcome === 'applied' ? 'info' : outcome === 'interrupted' ? 'warn' : 'error'](
        { revision, outcome },
        resultSummary(result),
      );
    else if (revision !== undefined && revision !== this.last?.revision && outcome === 'unchanged' && !this.dryRun)
      this.log.info(
        { revision, outcome },
        refused ? 'The host is held to the last good revision.' : 'The host matches this revision.',
      );
    if (refused) {
      const { reason } = refused;
      const until = reason === 'invalid' ? 'its errors are mended' : 'the source changes';
      const fate = refused.rollbackFailed
        ? 'has failed, and so has its rollback; it'
        : `is ${reason.replace('-', ' ')}, and`;
      const message = `the revision ${fate} is not tried again until ${until}`;
      ifNew(refused, () => this.log.error({ revision: refused.revision, reason, hint: HOW_TO_RETRY }, message));
    }
    for (const unit of failing)
      ifNew(['failing', unit], () =>
        this.log.warn({ unit }, `${unit} keeps stopping; it is started again with backoff`),
      );
    this.logCleared(result);
    this.last = result;
  }

  /** For a trigger that does not work, or a callback that threw. */
  logTrouble(what: string, error: unknown): void {
    const message = `${what}: ${diagnosticFrom(error).message}`;
    if (message !== this.lastTrouble) this.log.warn(message);
    this.lastTrouble = message;
  }

  private logCleared({ suspended, diagnostics, steps }: PassResult): void {
    const { last } = this;
    if (!last) return;
    if (last.suspended.all && !suspended.all) this.log.info('resumed');
    for (const unit of last.suspended.units.filter((name) => !suspended.units.includes(name)))
      this.log.info({ unit }, `resumed for ${unit}`);
    const errors = (list: Diagnostic[]): number => list.filter(({ severity }) => severity === 'error').length;
    if (errors(last.diagnostics) > 0 && errors(diagnostics) === 0) this.log.info('the errors have cleared');
    if (this.dryRun && last.steps.length > 0 && steps.length === 0 && errors(diagnostics) === 0 && !suspended.all)
      this.log.info('the drift has gone');
  }

  private logDiagnostic({ severity, message, hint, unit, place, detail }: Diagnostic): void {
    const at = place && `${place.file}:${place.line}:${place.column}`;
    this.log[LEVELS[severity]]({ at, unit, hint, detail }, message);
  }

  private logFailure(failure: Failure): void {
    const { unit, path, journal } = failure;
    this.log.error({ unit, path, journal }, describeFailure(failure));
  }
}
