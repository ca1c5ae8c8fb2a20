import type { Desired } from '../model/desired.js';
import { defineDiagnostics, type Diagnostic, diagnosticFrom, hasErrors } from '../model/diagnostic.js';
import type { ApplyPolicy } from '../model/policy.js';
import type { Params } from '../model/reason.js';
import type { ApplyResult, MissingSource } from '../model/result.js';
import { union } from '../util/collections.js';
import type { WatchPorts } from './pass.js';
import { isSuspensionNotice } from './suspension.js';

// Most downloads end within this time, and their deploy then takes one pass.
const PATIENCE = 2000;

const prefetchDiagnostic = defineDiagnostics({
  fetching: ({ what }: Params<'what'>) => [
    'note',
    `${what} is being fetched; what needs it waits, and all else goes on`,
  ],
});

interface Job {
  key: string;
  cancel: AbortController;
  ended: Promise<void>;
  /** Set once it has ended: its errors. */
  errors?: Diagnostic[];
}

/**
 * Fetches what one definition lacks outside the lock, so that a slow server holds up no repair and no newer revision.
 */
export class Prefetcher {
  private job?: Job;

  constructor(private readonly ports: WatchPorts) {}

  /**
   * Applies a definition once the host has its downloads and images. While one is under way, the result has `missing`.
   * If the definition `isInForce` already, all its other entries are repaired meanwhile.
   */
  async apply(desired: Desired, policy: ApplyPolicy, isInForce: boolean): Promise<ApplyResult> {
    const { ports } = this;
    const result = await ports.apply(desired, { ...policy, defersFetches: true });
    const { missing } = result;
    if (!missing) {
      // An apply that an error or a suspension has held back does not tell whether the fetch is still needed.
      const isHeldBack = hasErrors(result.diagnostics) || result.diagnostics.some(isSuspensionNotice);
      if (!isHeldBack) await this.cancel();
      return result;
    }
    const diagnostics = await this.fetchAll(desired, policy, missing);
    if (diagnostics.length === 0) return ports.apply(desired, policy);
    const skip = [...(policy.skip ?? []), ...missing.map(({ entry }) => entry)];
    const rest = isInForce ? await ports.apply(desired, { ...policy, skip }) : result;
    const all = { ...rest, diagnostics: [...rest.diagnostics, ...diagnostics] };
    return hasErrors(diagnostics) ? { ...all, outcome: 'failed', missing: undefined } : all;
  }

  async cancel(): Promise<void> {
    const { job } = this;
    this.job = undefined;
    job?.cancel.abort();
    await job?.ended;
  }

  /** Returns what keeps the host from having them all: an error, or a note of the one that is under way. */
  private async fetchAll(desired: Desired, policy: ApplyPolicy, missing: MissingSource[]): Promise<Diagnostic[]> {
    const underWay = missing.filter((source) => keyOf(source) === this.job?.key);
    for (const source of union(underWay, missing)) {
      const errors = await this.fetch(desired, policy, source);
      if (!errors) return [prefetchDiagnostic('fetching', { what: source.call.shown })];
      if (errors.length > 0) return errors;
    }
    return [];
  }

  /** Returns the errors, or undefined if the fetch goes on. */
  private async fetch(desired: Desired, policy: ApplyPolicy, source: MissingSource): Promise<Diagnostic[] | undefined> {
    const { ports } = this;
    if (this.job?.key !== keyOf(source)) {
      await this.cancel();
      this.job = this.start(desired, policy, source);
      const { ended } = this.job;
      const over = new AbortController();
      await Promise.race([ended, ...(ports.wake ? [ports.clock.sleep(PATIENCE, over.signal)] : [])]);
      over.abort();
      if (!this.job.errors) void ended.then(() => ports.wake?.());
    }
    const { errors } = this.job;
    if (errors) this.job = undefined;
    return errors;
  }

  private start(desired: Desired, policy: ApplyPolicy, source: MissingSource): Job {
    const cancel = new AbortController();
    const ended = this.ports
      .prefetch(desired, policy, source, cancel.signal)
      .catch((error: unknown) => [diagnosticFrom(error)])
      .then((errors) => void (job.errors = errors));
    const job: Job = { key: keyOf(source), cancel, ended };
    return job;
  }
}

export function isFetchingNotice({ code }: Diagnostic): boolean {
  return code === ('fetching' satisfies Parameters<typeof prefetchDiagnostic>[0]);
}

/** A newer revision that needs the same download lets it go on, wherever that revision lists it. */
function keyOf({ scope, call }: MissingSource): string {
  return JSON.stringify([scope, { ...call, place: undefined }]);
}
