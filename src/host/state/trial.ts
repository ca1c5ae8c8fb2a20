import { rmSync } from 'node:fs';
import * as v from 'valibot';
import { runtimeDirOf, type ScopeContext } from '../scope-context.js';
import { lockFile } from './lock.js';
import { readVersionedFile, writeVersionedFile } from './versioned-file.js';

/** Format 1 of what a new agent says of its source. */
const REPORT = v.object({ source: v.string(), fault: v.optional(v.string()), refusal: v.optional(v.string()) });

export type TrialReport = v.InferOutput<typeof REPORT>;

/**
 * The time in which a restarted agent has to prove itself. Whoever judges it holds a lock, and the agent makes no pass
 * until that is free: it would announce a success that may yet be taken back, or undo the rollback.
 */
export class Trial {
  private readonly path: string;

  constructor(context: ScopeContext, unit: string) {
    this.path = `${runtimeDirOf(context)}/sysinit-trial-${unit}`;
  }

  /** Returns the function that ends it. */
  async begin(): Promise<() => void> {
    const release = await lockFile(`${this.path}.lock`, () => undefined);
    rmSync(`${this.path}.json`, { force: true });
    return release;
  }

  async awaitEnd(onWait: () => void, signal: AbortSignal): Promise<void> {
    (await lockFile(`${this.path}.lock`, onWait, signal))();
  }

  report(report: TrialReport): Promise<void> {
    return writeVersionedFile(`${this.path}.json`, report, 0o600);
  }

  readReport(): TrialReport | undefined {
    const stored = readVersionedFile(`${this.path}.json`, REPORT);
    return stored === 'damaged' ? undefined : stored;
  }
}
