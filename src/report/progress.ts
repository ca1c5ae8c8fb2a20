import { formatTimespan, listOf, type Progress, type Scope, union } from '../../reconciler/index.js';
import { displayName } from './changes.js';
import { diagnosticLines } from './diagnostics.js';
import { headline } from './failures.js';
import { stageHeading } from './plan.js';
import { printable, type Style } from './style.js';

const MOST_NAMED = 6;
const MEGABYTE = 1e6;

/** Turns the progress of one run into lines. Scopes are applied in turn, so a wait is in the scope of the last plan. */
export class ProgressText {
  private scope: Scope = 'system';
  private stage?: number;
  private last = '';
  private transfer = '';

  constructor(private readonly style: Style) {}

  /** The lines to add to a log. A wait gives one only when it begins, and when a unit is done. */
  linesFor(progress: Progress): string[] {
    const lines = this.allLines(progress);
    const isNew = lines.join() !== this.last;
    this.last = lines.join();
    return isNew ? lines : [];
  }

  /** During a wait, the one line that a terminal keeps up to date. It takes the place of `linesFor`. */
  liveLine(progress: Progress): string | undefined {
    if (progress.kind === 'transfer')
      return printable(`${transferred(progress)} of ${progress.url.replace(/.*\//, '')}`);
    if (progress.kind !== 'waiting' && progress.kind !== 'pause') return undefined;
    const { timeLeft } = progress;
    const left = timeLeft !== undefined && `${formatTimespan(Math.ceil(timeLeft / 1000) * 1000)} left`;
    if (progress.kind === 'pause') return `pausing: ${left}`;
    // It has to fit a narrow terminal with the probe's error, so the names are short.
    const { batch, units, probeError } = progress;
    const [first = '', ...more] = units.map((unit) => (batch || probeError ? unit.replace(/\.service$/, '') : unit));
    const names = more.length > 0 ? `${first} and ${more.length} more` : first;
    const details = [left, probeError].filter(Boolean).join('; ');
    const start = batch ? `batch ${batch.number} of ${batch.count}:` : 'waiting for';
    return printable(`${start} ${names}${details && ` (${details})`}`);
  }

  private allLines(progress: Progress): string[] {
    const { style } = this;
    if (progress.kind === 'plan') this.scope = progress.plan.steps.at(-1)?.scope ?? this.scope;
    if (progress.kind === 'plan' || progress.kind === 'rollback') this.stage = undefined;
    if (progress.kind === 'plan' || progress.kind === 'output') return [];
    if (progress.kind === 'notice') return diagnosticLines([progress.diagnostic], style);
    if (progress.kind === 'rollback') return [style.yellow(`rolling back: ${listOf(progress.failures.map(headline))}`)];
    if (progress.kind === 'pause') return [style.dim(`pausing for ${formatTimespan(progress.length)}`)];
    if (progress.kind === 'transfer') {
      // A log gets a line for each quarter or, where the length is not known, each time that the amount doubles.
      const { received, total, url } = progress;
      const step = total ? Math.floor((4 * received) / total) : Math.floor(Math.log2(Math.max(received / MEGABYTE, 1)));
      const isNew = step > 0 && `${url} ${step} ${total}` !== this.transfer;
      this.transfer = `${url} ${step} ${total}`;
      return isNew ? [style.dim(printable(`${transferred(progress)} of ${url}`))] : [];
    }
    if (progress.kind === 'waiting') {
      const names = progress.units.map((unit) => displayName({ unit, scope: this.scope }));
      return [style.dim(`waiting for ${listOf(names, MOST_NAMED)}`)];
    }

    const [first] = progress.steps;
    const heading = first?.stage === undefined || first.stage === this.stage ? [] : [stageHeading(first)];
    this.stage = first?.stage;
    const lines = union(progress.steps.map(({ action }) => action)).map((action) => {
      const subjects = progress.steps.filter((step) => step.action === action).map(displayName);
      return style.dim(`${action} ${listOf(union(subjects), MOST_NAMED)}`.trim());
    });
    return [...heading, ...lines];
  }
}

function transferred({ received, total }: { received: number; total?: number }): string {
  const amount = received < MEGABYTE ? `${Math.ceil(received / 1000)} kB` : `${(received / MEGABYTE).toFixed(1)} MB`;
  return `fetched ${amount}${total ? ` (${Math.floor((100 * received) / total)}%)` : ''}`;
}
