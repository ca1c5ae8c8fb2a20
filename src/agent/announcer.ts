import * as v from 'valibot';
import { type AgentStatus, isInSync, type SourceReading } from '../../reconciler/index.js';
import { readVersionedFile, writeVersionedFile } from '../host/state/versioned-file.js';
import { CommitStatuses } from '../notify/commit-status.js';
import { eventsOf, type EventStep, stepsTaken } from '../notify/events.js';
import { Receivers } from '../notify/receivers.js';
import { fateOf } from '../report/agent.js';
import { parseRemote } from '../source/remote.js';
import type { AgentOptions } from './options.js';
import type { PassReport } from './status.js';

const PATIENCE = 5000;

/** Format 1 of announced.json. */
const STORED = v.object({
  mark: v.optional(v.object({ revision: v.string(), state: v.picklist(['pending', 'success', 'failure']) })),
  held: v.optional(v.array(v.custom<EventStep>((step) => v.is(v.object({ action: v.string() }), step)))),
});

/** Tells receivers and the forge what the passes have done. It only ever queues, and so holds up no pass. */
export class Announcer {
  private readonly receivers: Receivers;
  private readonly statuses?: CommitStatuses;
  private readonly stored: v.InferOutput<typeof STORED>;
  private saving = Promise.resolve();

  constructor(
    { notify = {}, forge, git, log }: AgentOptions,
    private readonly folder: string,
  ) {
    const warn = (message: string): void => log.warn(message);
    const stored = readVersionedFile(`${folder}/announced.json`, STORED);
    this.stored = typeof stored === 'object' ? stored : {};
    this.receivers = new Receivers(notify, warn);
    if (forge && git)
      this.statuses = new CommitStatuses(forge, parseRemote(git.url).url, this.stored.mark, {
        warn,
        onSent: (mark) => this.save({ mark }),
      });
  }

  begin({ revision }: SourceReading): void {
    if (revision !== undefined && revision !== this.statuses?.last?.revision)
      this.statuses?.mark({ revision, state: 'pending' }, 'Not applied yet');
  }

  /** A deploy that restarts the agent has not succeeded yet. The new agent announces it. */
  hold({ result }: PassReport, mask: (text: string) => string): Promise<void> {
    return this.save({ held: masked(stepsTaken(result), mask) });
  }

  announce(before: AgentStatus | undefined, now: AgentStatus, pass: PassReport, mask: (text: string) => string): void {
    const { result, reading, deployed } = pass;
    const events = eventsOf(before, now, result, deployed !== undefined);
    const { held } = this.stored;
    if (held && reading) {
      if (!now.refused && !now.fault) events.unshift({ event: 'deployed', revision: now.revision, steps: held });
      void this.save({ held: undefined });
    }
    for (const event of events)
      this.receivers.send({ ...event, steps: masked(event.steps, mask), cause: event.cause && mask(event.cause) }, now);
    if (reading?.revision !== undefined) this.markCommit(reading.revision, now, pass);
  }

  async close(): Promise<void> {
    await Promise.all([this.receivers.close(PATIENCE), this.statuses?.close(PATIENCE)]);
    await this.saving;
  }

  /** What goes wrong on the host after a commit has been proven is not that commit's fault. */
  private markCommit(revision: string, { refused, fault }: AgentStatus, { result }: PassReport): void {
    const { statuses } = this;
    const isProven = statuses?.last?.revision === revision && statuses.last.state === 'success';
    const trouble = fault ?? (result.failing.length > 0 ? `${result.failing.join(', ')} keeps dying` : undefined);
    const fate = refused && fateOf(refused).replace(/^./, (letter) => letter.toUpperCase());
    if (refused) statuses?.mark({ revision, state: 'failure' }, `${fate}: ${refused.cause}`);
    else if (isInSync(result) && result.revision === revision)
      statuses?.mark({ revision, state: 'success' }, 'Applied');
    else if (trouble !== undefined && !isProven) statuses?.mark({ revision, state: 'failure' }, `Failed: ${trouble}`);
  }

  /** If this is lost, a mark is only sent again. */
  private save(changes: Announcer['stored']): Promise<void> {
    const stored = { ...Object.assign(this.stored, changes) };
    const write = (): Promise<void> => writeVersionedFile(`${this.folder}/announced.json`, stored, 0o600);
    return (this.saving = this.saving.then(write).catch(() => undefined));
  }
}

function masked(steps: EventStep[], mask: (text: string) => string): EventStep[] {
  return JSON.parse(JSON.stringify(steps), (_key, value: unknown) =>
    typeof value === 'string' ? mask(value) : value,
  ) as EventStep[];
}
