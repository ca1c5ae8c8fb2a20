import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { hasCode, isInSync, OUTCOMES, type PassResult, REFUSAL_REASONS } from '../../reconciler/index.js';
import { DELIVERIES, type Delivery } from './webhook.js';

/** What Prometheus is told. Each agent has a registry of its own. */
export class Metrics {
  readonly registry = new Registry();
  private readonly passes = this.counter('passes_total', 'Passes, by how they ended.', 'outcome', OUTCOMES);
  private readonly steps = this.counter('steps_total', 'Steps of the passes that had work to do.', 'action', []);
  private readonly webhooks = this.counter(
    'webhooks_total',
    'Webhook deliveries, by how they ended.',
    'result',
    Object.keys(DELIVERIES),
  );
  private readonly duration = new Histogram({
    name: 'sysinit_pass_duration_seconds',
    help: 'How long passes take.',
    buckets: [0.1, 0.25, 1, 2.5, 10, 60, 300],
    registers: [this.registry],
  });
  private readonly passedAt = this.gauge('last_pass_timestamp_seconds', 'When the last pass ended.');
  private readonly inSync = this.gauge('in_sync', '1 if the last pass left the host as the newest revision asks.');
  private readonly sourceUp = this.gauge('source_up', '1 if the source could be read.');
  private readonly revision = this.gauge('revision_info', 'The commit that is in force.', 'revision');
  private readonly refused = this.gauge('revision_refused', '1 if the newest revision is refused.', 'reason');
  private readonly drift = this.gauge('drift_steps', 'Steps that a dry run would take.');
  private readonly pending = this.gauge('pending_units', 'Units with a restart or stop that is left to a person.');
  private readonly suspended = this.gauge('suspended', '1 if the agent is suspended as a whole.');
  private readonly suspendedUnits = this.gauge('unit_suspended', '1 for each suspended unit.', 'unit');
  private readonly failingUnits = this.gauge('unit_failing', '1 for each unit that keeps dying.', 'unit');

  constructor(private readonly dryRun: boolean) {
    new Gauge({
      name: 'process_resident_memory_bytes',
      help: "The agent's resident memory.",
      registers: [this.registry],
      collect() {
        this.set(process.memoryUsage.rss());
      },
    });
  }

  countPass(result: PassResult, seconds: number, isSourceUp: boolean): void {
    const { outcome, revision, refused, suspended, failing, diagnostics } = result;
    const steps = result.steps.filter(({ skipped }) => !skipped);
    this.passes.inc({ outcome });
    for (const { action } of this.dryRun ? [] : steps) this.steps.inc({ action });
    this.duration.observe(seconds);
    this.passedAt.setToCurrentTime();
    this.inSync.set(Number(isInSync(result)));
    this.sourceUp.set(Number(isSourceUp));
    for (const reason of REFUSAL_REASONS) this.refused.set({ reason }, Number(reason === refused?.reason));
    this.drift.set(this.dryRun ? steps.length : 0);
    this.pending.set(diagnostics.filter(hasCode('pending')).length);
    this.suspended.set(Number(suspended.all));
    setOnly(this.revision, revision === undefined ? [] : [revision]);
    setOnly(this.suspendedUnits, suspended.units);
    setOnly(this.failingUnits, failing);
  }

  countDelivery(result: Delivery): void {
    this.webhooks.inc({ result });
  }

  /** A series that starts at 0 lets `increase` see its first event. */
  private counter(name: string, help: string, label: string, values: readonly string[]): Counter {
    const counter = new Counter({ name: `sysinit_${name}`, help, labelNames: [label], registers: [this.registry] });
    for (const value of values) counter.labels(value).inc(0);
    return counter;
  }

  private gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name: `sysinit_${name}`, help, labelNames, registers: [this.registry] });
  }
}

function setOnly(gauge: Gauge, labels: string[]): void {
  gauge.reset();
  for (const label of labels) gauge.labels(label).set(1);
}
