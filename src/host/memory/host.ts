import { emptyState, type State } from '../../../reconciler/apply/state.js';
import type { Scope } from '../../../reconciler/desired.js';
import { definitionDigest } from '../../../reconciler/diff/basis.js';
import { covers, hasWildcard } from '../../../reconciler/diff/watched.js';
import { bytesOf, digestOf, type Entry, isPrivate } from '../../../reconciler/entry.js';
import { foldersAbove } from '../../../reconciler/observe.js';
import type { Plan } from '../../../reconciler/plan/plan.js';
import { unitsOf } from '../../../reconciler/plan/step.js';
import type { HostReader, Listing, UnitStatus } from '../../../reconciler/ports.js';
import { isOneshotTask } from '../../../reconciler/unit/settings.js';
import { append } from '../../../reconciler/unit/tree.js';
import { blankReader } from '../../operations/plan/validate.js';

// Past every real id, so that a number in a manifest is never taken for a name.
const FIRST_MADE_UP_ID = 2 ** 32;

/** One scope of a host that exists only here. Nothing on it fails, and nobody else changes it. */
export class MemoryHost {
  readonly reader: HostReader;
  state: State = emptyState();
  /** The unit files, drop-ins and links. */
  tree: ReadonlyMap<string, Entry> = new Map();
  private readonly running = new Map<string, UnitStatus>();
  private readonly files = new Map<string, Entry>();
  /** By each file's path, and by each folder above it. */
  private readonly pathsBelow = new Map<string, string[]>();
  private readonly accounts: string[] = [];

  constructor(private readonly scope: Scope) {
    this.reader = {
      ...blankReader(scope, []),
      readUnitTree: () => Promise.resolve(new Map(this.tree)),
      readPaths: () => Promise.resolve(this.files),
      listUnits: () => Promise.resolve(this.running),
      list: (watched) => Promise.resolve(this.list(watched)),
      accountId: (_kind, name) => this.idOf(name),
      verify: () => Promise.resolve([]),
    };
  }

  /** Marks units as running. */
  run(units: Iterable<string>): void {
    for (const unit of units)
      this.running.set(unit, { active: 'active', sub: 'running', hasJob: false, invocation: unit });
  }

  isRunning(unit: string): boolean {
    return this.running.has(unit);
  }

  /** Becomes what a host is after the first apply of a project. */
  carryOut({ facts, needs, prepare, activate }: Plan): void {
    const { after, goal } = facts;
    this.tree = after.entries;
    for (const [path, { role, entry }] of Object.entries(goal.paths)) {
      if (role !== 'file' || !entry) continue;
      this.files.set(path, entry);
      for (const above of [path, ...foldersAbove(path)]) append(this.pathsBelow, above, path);
      for (const folder of foldersAbove(path)) this.files.set(folder, { kind: 'folder' });
    }
    // Unlike the plan's steps, these are there even if the plan has errors, and none is a dry run's.
    const done = [...prepare, ...activate].flatMap(({ steps }) => steps);
    const started = new Set([...unitsOf(done, 'start'), ...done.flatMap(({ startsWith = [] }) => startsWith)]);
    for (const unit of unitsOf(done, 'stop')) this.running.delete(unit);
    this.run([...started].filter((unit) => !isOneshotTask(after.settings(unit))));

    const records = needs.map(({ unit, basis: { watchedAfter: watched } }) => {
      const hasRun = started.has(unit) && isOneshotTask(after.settings(unit));
      return [
        unit,
        { invocation: unit, watched, ran: hasRun ? [definitionDigest(facts, unit, watched)] : [] },
      ] as const;
    });
    this.state = { ...this.state, owned: goal.owned, units: Object.fromEntries(records), generation: { number: 1 } };
  }

  /** Gives the names for the ids in a text such as `UID:GID`, since the real ids are not known here. */
  withNames(ids: string): string {
    return ids.replace(/\d+/g, (id) => this.accounts[Number(id) - FIRST_MADE_UP_ID] ?? id);
  }

  private async idOf(name: string): Promise<number> {
    if (name === 'root') return 0;
    if (this.scope === `user:${name}`) return (await this.reader.layout()).owner.uid;
    if (!this.accounts.includes(name)) this.accounts.push(name);
    return FIRST_MADE_UP_ID + this.accounts.indexOf(name);
  }

  private list(watched: string): Listing {
    const paths = hasWildcard(watched)
      ? [...this.files.keys()].filter((path) => covers(watched, path))
      : (this.pathsBelow.get(watched) ?? []);
    const items = paths.flatMap((path) => {
      const entry = this.files.get(path);
      return entry?.kind === 'file' ? { path, realPath: path, digest: digestOf(bytesOf(entry)) } : [];
    });
    return { items, changedAt: 0, private: paths.some((path) => isPrivate(this.files.get(path))), unreadable: false };
  }
}
