import { type Stats, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import {
  type Desired,
  entriesOf,
  entryId,
  foldersAbove,
  hasErrors,
  type SourceReading,
} from '../../reconciler/index.js';
import { systemClock } from '../host/clock.js';
import { defaultManifest, type LoadedManifests, loadManifests, type LoadOptions } from '../manifest/load/manifests.js';
import { type Listener, PathWatcher } from './path-watcher.js';
import { type Source, toSourceReading } from './source.js';

// How long the files must have stopped changing before they are used.
const QUIET_TIME = { usual: 50, afterLoss: 2000, whenEmpty: 5000 };
const LONGEST_WAIT = 15_000;
const POLL_INTERVAL = 50;
// Files that have not changed may still come to mean something else: under a new host name, say.
const RELOAD_AFTER = 900_000;

/** Manifests on this machine. A read waits until a half-done save has ended. */
export class FolderSource implements Source {
  readonly name: string;
  private readonly watcher: PathWatcher;
  private inputs: string[] = [];
  private needed = new Set<string>();
  private last?: { stamp: string; entries: string[]; reading: SourceReading; time: number };

  constructor(
    private readonly options: LoadOptions,
    listener: Listener,
  ) {
    const paths = options.paths.length > 0 ? options.paths : [defaultManifest(options.cwd) ?? '.'];
    this.name = paths.map((path) => resolve(options.cwd ?? '.', path)).join(', ');
    this.watcher = new PathWatcher(listener, (path) => basename(path).startsWith('.') && !this.needed.has(path));
  }

  async read(signal: AbortSignal, afresh = false): Promise<SourceReading> {
    const { last } = this;
    const isRecent = last !== undefined && !afresh && performance.now() - last.time < RELOAD_AFTER;
    if (isRecent && 'desired' in last.reading && last.stamp === stampOf(this.inputs)) return last.reading;
    const deadline = performance.now() + LONGEST_WAIT;
    for (;;) {
      // Stamped before they are read, or a write during the load would pass for what was loaded.
      const [began, stamp] = [Date.now(), stampOf(this.inputs)];
      const loaded = await loadManifests(this.options);
      this.inputs = loaded.inputs;
      this.needed = new Set(loaded.inputs.flatMap((path) => [path, ...foldersAbove(path)]));
      await this.watcher.follow(loaded.inputs);
      const quietTime = stamp === this.last?.stamp ? 0 : this.quietTimeFor(loaded, began);
      const isUnchanged = await staysUnchanged(stamp, loaded.inputs, quietTime, signal);
      signal.throwIfAborted();
      if (!isUnchanged && performance.now() < deadline) continue;
      this.last = {
        stamp,
        reading: toSourceReading(loaded),
        time: performance.now(),
        entries: hasErrors(loaded.diagnostics) ? (this.last?.entries ?? []) : entryKeysOf(loaded.desired),
      };
      return this.last.reading;
    }
  }

  close(): Promise<void> {
    return this.watcher.close();
  }

  /** An empty file, a lost entry and an error are all what a save looks like half-way. */
  private quietTimeFor({ inputs, desired, diagnostics }: LoadedManifests, began: number): number {
    const waits = inputs.map(statOf).map((stats) => {
      const quietTime = stats?.isFile() && stats.size === 0 ? QUIET_TIME.whenEmpty : QUIET_TIME.usual;
      return stats ? quietTime - Math.abs(began - stats.ctimeMs) : 0;
    });
    const entries = new Set(entryKeysOf(desired));
    const hasLost = this.last && (hasErrors(diagnostics) || this.last.entries.some((entry) => !entries.has(entry)));
    return waits.reduce((most, wait) => Math.max(most, wait), hasLost ? QUIET_TIME.afterLoss : 0);
  }
}

async function staysUnchanged(stamp: string, paths: string[], time: number, signal: AbortSignal): Promise<boolean> {
  for (let left = time; stampOf(paths) === stamp; left -= POLL_INTERVAL) {
    if (left <= 0 || signal.aborted) return true;
    await systemClock.sleep(POLL_INTERVAL, signal);
  }
  await systemClock.sleep(POLL_INTERVAL, signal);
  return false;
}

function stampOf(paths: string[]): string {
  return JSON.stringify(paths.map(statOf).map((stats) => stats && [stats.ino, stats.size, stats.ctimeMs]));
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function entryKeysOf(desired: Desired): string[] {
  const parts = desired.units.flatMap(({ scope, name, instances, dropins }) =>
    [...instances, ...Object.keys(dropins)].map((part) => `${scope} ${name} ${part}`),
  );
  return [...parts, ...entriesOf(desired).map((entry) => `${entry.scope} ${entryId(entry)}`)];
}
