import { dirname } from 'node:path';
import { type Desired, foldersAbove, hasWildcard, runnableNames } from '../../reconciler/index.js';
import { TEMPORARY_SUFFIX } from '../host/files/file-write.js';
import { trySystemctl } from '../host/systemd/systemctl.js';
import type { DriftPaths } from '../operations/stored/drift-paths.js';
import { type Listener, PathWatcher } from '../source/path-watcher.js';
import { followUnits } from './unit-events.js';

/** Watches for what may be drift: a change to a path of ours, or a unit of ours that starts or stops. */
export class DriftWatcher {
  private readonly paths: PathWatcher;
  private readonly ended = new AbortController();
  private following?: Promise<void>;
  /** Until the first pass has ended, any unit may matter. */
  private units?: Set<string>;

  constructor(private readonly listener: Listener) {
    this.paths = new PathWatcher(listener, (path) => path.endsWith(TEMPORARY_SUFFIX));
  }

  start(): void {
    const onEvent = (unit: string): void => {
      if (this.units?.has(unit) ?? true) this.listener.onChange();
    };
    this.following = followUnits({ onEvent, onTrouble: (error) => this.listener.onTrouble(error) }, this.ended.signal);
  }

  /** A change while the watcher was being set up is missed, so new paths and units count as a change. */
  async follow(desired: Desired | undefined, { deep, shallow, unpacked }: DriftPaths): Promise<void> {
    const units = (desired?.units ?? []).filter(({ state }) => state !== 'unmanaged').flatMap(runnableNames);
    const isNew = units.some((unit) => this.units?.has(unit) === false);
    this.units = new Set(units);
    if ((await this.paths.follow(deep.map(withoutWildcards), { shallow, excluded: unpacked })) || isNew)
      this.listener.onChange();
  }

  async close(): Promise<void> {
    this.ended.abort();
    await Promise.all([this.following, this.paths.close()]);
  }
}

/** Units that stop with the host have not drifted. */
export async function isShuttingDown(): Promise<boolean> {
  const ended = await trySystemctl({ scope: 'system', project: '' }, ['is-system-running']).catch(() => undefined);
  return ended?.stdout === 'stopping';
}

function withoutWildcards(path: string): string {
  return [path, ...foldersAbove(path)].find((step) => !hasWildcard(step)) ?? dirname(path);
}
