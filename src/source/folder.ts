import { type Stats, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Desired } from '../../reconciler/desired.js';
import { foldersAbove } from '../../reconciler/observe.js';
import { hasErrors } from '../../reconciler/problem.js';
import type { SourceReading } from '../../reconciler/watch/pass.js';
import { systemClock } from '../host/clock.js';
import { defaultManifest, type LoadedManifests, loadManifests, type LoadOptions } from '../manifest/load.js';
import { type Listener, PathWatcher } from './path-watcher.js';
import { type Source, toSourceReading } from './source.js';

// How long files must lie still before we believe them.
const CALM = { usual: 50, afterLoss: 2000, whenEmpty: 5000 };
const LONGEST_WAIT = 15_000;
const LOOK_EVERY = 50;

/** Manifests on this machine. A save that is half done is waited out. */
export class FolderSource implements Source {
  readonly name: string;
  private readonly watcher: PathWatcher;
  private inputs: string[] = [];
  private needed = new Set<string>();
  private last?: { stamp: string; entries: string[] };

  constructor(
    private readonly options: LoadOptions,
    listener: Listener,
  ) {
    const paths = options.paths.length > 0 ? options.paths : [defaultManifest(options.cwd) ?? '.'];
    this.name = paths.map((path) => resolve(options.cwd ?? '.', path)).join(', ');
    this.watcher = new PathWatcher(listener, (path) => basename(path).startsWith('.') && !this.needed.has(path));
  }

  async read(signal: AbortSignal): Promise<SourceReading> {
    const deadline = performance.now() + LONGEST_WAIT;
    for (;;) {
      // Stamped before they are read, or a write during the load would pass for what was loaded.
      const [began, stamp] = [Date.now(), stampOf(this.inputs)];
      const loaded = await loadManifests(this.options);
      this.inputs = loaded.inputs;
      this.needed = new Set(loaded.inputs.flatMap((path) => [path, ...foldersAbove(path)]));
      await this.watcher.follow(loaded.inputs);
      const calm = stamp === this.last?.stamp ? 0 : this.calmFor(loaded, began);
      const isStill = await staysAs(stamp, loaded.inputs, calm, signal);
      signal.throwIfAborted();
      if (!isStill && performance.now() < deadline) continue;
      this.last = {
        stamp,
        entries: hasErrors(loaded.diagnostics) ? (this.last?.entries ?? []) : entriesOf(loaded.desired),
      };
      return toSourceReading(loaded);
    }
  }

  close(): Promise<void> {
    return this.watcher.close();
  }

  /** An empty file, a lost entry and an error are all what a save looks like half-way. */
  private calmFor({ inputs, desired, diagnostics }: LoadedManifests, began: number): number {
    const waits = inputs.map(statOf).map((stats) => {
      const calm = stats?.isFile() && stats.size === 0 ? CALM.whenEmpty : CALM.usual;
      return stats ? calm - Math.abs(began - stats.ctimeMs) : 0;
    });
    const entries = new Set(entriesOf(desired));
    const hasLost = this.last && (hasErrors(diagnostics) || this.last.entries.some((entry) => !entries.has(entry)));
    return waits.reduce((most, wait) => Math.max(most, wait), hasLost ? CALM.afterLoss : 0);
  }
}

async function staysAs(stamp: string, paths: string[], time: number, signal: AbortSignal): Promise<boolean> {
  for (let left = time; stampOf(paths) === stamp; left -= LOOK_EVERY) {
    if (left <= 0 || signal.aborted) return true;
    await systemClock.sleep(LOOK_EVERY, signal);
  }
  await systemClock.sleep(LOOK_EVERY, signal);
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

function entriesOf({ units, files }: Desired): string[] {
  const parts = units.flatMap(({ scope, name, instances, dropins }) =>
    ['', ...instances, ...Object.keys(dropins)].map((part) => `${scope} ${name} ${part}`),
  );
  return [...parts, ...files.map(({ path }) => path)];
}
