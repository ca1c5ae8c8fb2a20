import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type AccountAddition,
  type Change,
  type Clock,
  type Host,
  type HostReader,
  type HostWriter,
  installLinks,
  type LiveAccount,
  type Scope,
  type UnitLayout,
  UnitTree,
  UNSEEN,
} from '../../../reconciler/index.js';
import { listWatched } from '../files/listing.js';
import { usualLayout } from '../systemd/layout.js';
import { MemoryFiles } from './files.js';
import { MemoryManager } from './manager.js';
import { MemoryStore } from './store.js';

// Past every real id, so that a number in a manifest is never taken for a name.
const FIRST_MADE_UP_ID = 2 ** 32;

/** One scope of a host that exists only in memory. Nothing on it fails, and nobody else changes it. */
export class MemoryHost implements Host {
  readonly layout: UnitLayout;
  readonly files: MemoryFiles;
  readonly manager: MemoryManager;
  readonly store = new MemoryStore();
  readonly clock = simulatedClock();
  private readonly accounts: string[] = [];
  private readonly added: LiveAccount[] = [];

  readonly reader: HostReader = {
    layout: () => Promise.resolve(this.layout),
    readUnitTree: () => Promise.resolve(new Map(this.files.unitTree.entries)),
    // They are in the unit tree already.
    readQuadlets: () => Promise.resolve(new Map()),
    generate: () => Promise.resolve(undefined),
    createdAt: () => Promise.resolve(UNSEEN),
    readPaths: (paths) => Promise.resolve(this.files.read(paths)),
    listFolder: (path, most) => Promise.resolve(this.files.view.namesIn(path).slice(0, most)),
    compareArchive: () => Promise.resolve({ changed: new Map(), added: [], hasOtherAccess: false }),
    findOpenPaths: () => Promise.resolve(new Map()),
    findAcls: () => Promise.resolve(new Set()),
    readClaims: () => Promise.resolve(new Map()),
    list: (paths, writes) => Promise.resolve(listWatched(this.files.view, paths, writes)),
    hasProgram: () => Promise.resolve(true),
    accountId: (_kind, name) => Promise.resolve(this.idOf(name)),
    readAccounts: (kind, keys) =>
      Promise.resolve(
        this.added.filter((own) => own.kind === kind && (keys.includes(own.name) || keys.includes(String(own.id)))),
      ),
    listUnits: () => Promise.resolve(new Map(this.manager.units)),
    describe: () => Promise.resolve(new Map()),
    verify: () => Promise.resolve([]),
    conditionsHold: () => Promise.resolve(true),
    findClosedListeners: () => Promise.resolve(new Set()),
    findUpcoming: (calendars) => Promise.resolve(new Set(calendars)),
    findGeneratorInputs: () => Promise.resolve([]),
    journal: () => Promise.resolve([]),
  };

  readonly writer: HostWriter = {
    fetch: () => Promise.resolve(),
    lacks: () => Promise.resolve(false),
    prefetch: () => Promise.resolve(),
    pull: () => Promise.resolve(),
    unpack: () => Promise.resolve(),
    addAccount: (addition) => Promise.resolve(this.addAccount(addition)),
    write: (writes) => Promise.resolve(writes.forEach((write) => this.files.write(write))),
    label: () => Promise.resolve(),
    keep: (copies) => Promise.resolve(void this.files.copy(copies)),
    keepEdits: (copies) => Promise.resolve(this.files.copy(copies)),
    setAside: (paths) => Promise.resolve(this.files.copy(paths.map((path) => ({ path, copy: `${path}~` })))),
    sweep: () => Promise.resolve([]),
    daemonReload: () => Promise.resolve(void (this.manager.loaded = this.files.unitTree)),
    enable: (units) => Promise.resolve(this.enable(units)),
    resetFailed: () => Promise.resolve(),
    control: (call) => Promise.resolve(this.manager.control(call)),
    check: () => Promise.resolve(undefined),
    probe: () => Promise.resolve(undefined),
  };

  constructor(
    private readonly scope: Scope,
    project = '',
    /** That of a user who is yet to be made, and so has no id. */
    newHome?: string,
  ) {
    const name = scope.split(':')[1] ?? 'user';
    const id = newHome === undefined ? 1000 : FIRST_MADE_UP_ID + this.accounts.push(name) - 1;
    const account = scope.startsWith('user') ? { name, uid: id, gid: id, home: newHome ?? `/home/${name}` } : undefined;
    this.layout = { ...usualLayout({ scope, account, project }), knowsPackages: false };
    this.files = new MemoryFiles(new UnitTree(this.layout, new Map()));
    this.manager = new MemoryManager(this.files.unitTree);
  }

  /** Puts the names back for the made-up ids of an owner. */
  withNames(change: Change): Change {
    const named = (ids: string | null): string | null =>
      ids && ids.replace(/\d+/g, (id) => this.accounts[Number(id) - FIRST_MADE_UP_ID] ?? id);
    const attributes = change.attributes.map(({ name, old, new: next }) =>
      name === 'owner' ? { name, old: named(old), new: named(next) } : { name, old, new: next },
    );
    return { ...change, attributes };
  }

  private addAccount(addition: AccountAddition): void {
    if (addition.kind !== 'member')
      return void this.added.push({ ...addition, id: addition.id ?? this.idOf(addition.name), members: [] });
    const find = (): LiveAccount | undefined =>
      this.added.find(({ kind, name }) => kind === 'group' && name === addition.group);
    if (!find()) this.addAccount({ kind: 'group', name: addition.group });
    find()?.members?.push(addition.name);
  }

  private enable(units: string[]): void {
    const tree = this.files.unitTree;
    for (const [path, target] of units.flatMap((unit) => [...installLinks(tree, unit)]))
      this.files.write({ path, entry: { kind: 'link', target } });
  }

  private idOf(name: string): number {
    if (name === 'root') return 0;
    if (this.scope === `user:${name}`) return this.layout.owner.uid;
    if (!this.accounts.includes(name)) this.accounts.push(name);
    return FIRST_MADE_UP_ID + this.accounts.indexOf(name);
  }
}

/** A sleep takes no real time: once all other work is done, the clock jumps to its end. */
function simulatedClock(): Clock {
  let time = 0;
  return {
    now: () => time,
    async sleep(milliseconds, signal) {
      const end = time + milliseconds;
      await nextTurn();
      if (!signal?.aborted) time = Math.max(time, end);
    },
  };
}
