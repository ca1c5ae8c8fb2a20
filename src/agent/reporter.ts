import { type AgentStatus, maskerOf, type SourceReading, union } from '../../reconciler/index.js';
import { readAgentStatus, writeAgentStatus } from '../host/state/agent-status.js';
import { agentSummary } from '../report/agent.js';
import type { Announcer } from './announcer.js';
import type { AgentOptions } from './options.js';
import { type PassReport, StatusTracker } from './status.js';

/** Makes known how the agent stands: to `sysinit status`, to systemd, and to whom its flags name. */
export class Reporter {
  private readonly tracker: StatusTracker;
  private announcer?: Announcer;
  private written?: string;

  constructor(
    private readonly options: AgentOptions,
    agent: Pick<AgentStatus, 'source' | 'service'>,
    private readonly folder: string,
  ) {
    this.tracker = new StatusTracker(agent, options.dryRun ? undefined : readAgentStatus(folder));
  }

  /** An agent that tells nobody is spared the memory for it. */
  async open(): Promise<void> {
    const { notify, forge, dryRun } = this.options;
    if ((notify ?? forge) && !dryRun)
      this.announcer = new (await import('./announcer.js')).Announcer(this.options, this.folder);
  }

  begin(reading: SourceReading | undefined): void {
    if (reading) this.announcer?.begin(reading);
  }

  async hold(pass: PassReport): Promise<void> {
    await this.announcer?.hold(pass, maskerFor(pass));
  }

  async report(pass: PassReport): Promise<void> {
    const { outcome, steps } = pass.result;
    // Being stopped, also while it waits for the lock, says nothing of the revision.
    if (outcome === 'interrupted' || (this.options.signal.aborted && outcome === 'failed' && steps.length === 0))
      return;
    const [before, mask] = [this.tracker.status, maskerFor(pass)];
    const status = this.tracker.update(pass, mask);
    this.options.onStatus?.(`${this.options.dryRun ? 'dry run, ' : ''}${agentSummary(status)}`);
    this.announcer?.announce(before, status, pass, mask);
    // Until the source has answered, there is nothing new to say of it.
    if (!this.options.dryRun && (pass.reading ?? pass.sourceFault)) await this.write(status);
  }

  async close(): Promise<void> {
    await this.announcer?.close();
  }

  private async write(status: AgentStatus): Promise<void> {
    const text = JSON.stringify({ ...status, time: undefined });
    if (text !== this.written) await writeAgentStatus(this.folder, status);
    this.written = text;
  }
}

function maskerFor({ reading, desired }: PassReport): (text: string) => string {
  return maskerOf(union(reading && 'desired' in reading ? reading.desired.secrets : [], desired?.secrets ?? []));
}
