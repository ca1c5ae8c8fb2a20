import type { Entry } from './fs/entry.js';
import type { AccountAddition, AccountKind, LiveAccount } from './model/account.js';
import type { Copy } from './model/copy.js';
import type { Download, Health } from './model/desired.js';
import type { Diagnostic } from './model/diagnostic.js';
import type { Claim } from './model/inventory.js';
import type { Generation, State } from './model/state.js';
import type { FetchCall, JobCall, PullCall, StagedFile, UnpackCall, Write } from './model/step.js';
import type { UnitLayout } from './unit/layout.js';
import type { UnitDetails, UnitStatus } from './unit/status.js';

/** The files and links at and below a watched path. */
export interface Listing {
  /** By path. An unpacked folder has one digest, which is that of its archive. */
  digests: Map<string, string>;
  /** Other users may not read all of it, so its digest is no more public than it is. */
  private: boolean;
}

/** A watched path before and after some writes. A listing is absent if the caller may not read all of it. */
export interface Listings {
  now?: Listing;
  after?: Listing;
  changedAt: number;
}

/** How an unpacked folder differs from its archive. */
export interface ArchiveDrift {
  /** The members that are missing or have other content, by path, each as the archive has it. */
  changed: Map<string, { entry: Entry; isMissing: boolean }>;
  /** The paths in it that did not come from the archive. */
  added: string[];
  /** A member has another mode, or another owner than the folder. */
  hasOtherAccess: boolean;
}

/** A complaint of systemd about a staged file, or about a unit as a whole. */
export interface Finding {
  severity: 'error' | 'warning';
  /** systemd's own wording. */
  message: string;
  /** Set for the complaints that the engine treats specially. */
  code?: 'unknown-key' | 'unknown-section' | 'kernel-mount' | 'ordering-cycle' | 'missing-program' | 'missing-unit';
  /** The program that is missing. */
  program?: string;
  /** Relative to the unit folder. */
  file?: string;
  line?: number;
  unit?: string;
}

/** What Podman's generator makes of some Quadlet files. */
export interface Generated {
  /** As in `5.4.2`. */
  version: string;
  /** The text of each service, by name. */
  services: Map<string, string>;
  /** The generator's own wording, each with the name of the file that it is about, if it gives one. */
  complaints: { message: string; file?: string; key?: string }[];
}

export const UNSEEN = 'unseen';

export interface JournalLine {
  text: string;
  /** Set where it is systemd's own record that the unit has started or failed. */
  event?: 'started' | 'failed';
}

/** All that planning gets, so that it cannot change the host. */
export interface HostReader {
  layout(): Promise<UnitLayout>;
  /** Every unit file, drop-in and link on the search path. */
  readUnitTree(): Promise<Map<string, Entry>>;
  /** Every Quadlet file and drop-in in Podman's folders. */
  readQuadlets(): Promise<Map<string, Entry>>;
  /** Runs the generator on staged copies of all Quadlet files. Undefined where the host's Podman is not at hand. */
  generate(quadlets: Map<string, Entry>): Promise<Generated | 'no-podman' | 'old-podman' | undefined>;
  /** When Podman made the volume or network of this name. Undefined if it has none; `UNSEEN` if the caller cannot ask. */
  createdAt(type: 'volume' | 'network', name: string): Promise<string | undefined>;
  readPaths(paths: string[]): Promise<Map<string, Entry>>;
  /** Up to `most` of the names in a folder. Undefined if the caller may not list it. */
  listFolder(path: string, most: number): Promise<string[] | undefined>;
  /** It reads no member whose size and times are as they were. Undefined if the caller may not see all. */
  compareArchive(path: string): Promise<ArchiveDrift | undefined>;
  /**
   * For each of the paths at or below which a process of one of the units runs, has a file open or works: those units.
   * A mount inside an unpacked folder counts too, by the name of its unit.
   */
  findOpenPaths(paths: string[], units: string[]): Promise<Map<string, string[]>>;
  /** Those of the files that have an access control list. */
  findAcls(paths: string[]): Promise<Set<string>>;
  /** For each path, the other projects that list it, as far as the caller may see them. */
  readClaims(paths: string[]): Promise<Map<string, Claim[]>>;
  list(watchedPaths: string[], writes: Write[]): Promise<Map<string, Listings>>;
  /** Takes a path, or a name to look for as a check would. */
  hasProgram(name: string): Promise<boolean>;
  /** Where the real host is not at hand, every name has one. */
  accountId(kind: AccountKind, name: string): Promise<number | undefined>;
  /** Those that exist, of some names or numbers. */
  readAccounts(kind: AccountKind, keys: string[]): Promise<LiveAccount[]>;
  /** The loaded units. */
  listUnits(): Promise<Map<string, UnitStatus>>;
  describe(units: string[]): Promise<Map<string, UnitDetails>>;
  /** Checks `units` as they would be with `files`, which are by path relative to the unit folder. */
  verify(files: Record<string, string>, units: string[]): Promise<Finding[]>;
  /** Takes lines such as `ConditionPathExists=/x`. */
  conditionsHold(conditions: string[]): Promise<boolean>;
  /** Takes lines such as `ListenStream=80`, and returns those for which it is certain that nothing listens. */
  findClosedListeners(listeners: string[]): Promise<Set<string>>;
  /** Those of the values of `OnCalendar=` that will elapse again. */
  findUpcoming(calendars: string[]): Promise<Set<string>>;
  /** Those of the paths that one of the host's generators names. */
  findGeneratorInputs(paths: string[]): Promise<string[]>;
  /** The last lines that a unit has logged since a time, not yet masked. `namespace` is its `LogNamespace=`. */
  journal(unit: string, since: number, namespace?: string): Promise<JournalLine[]>;
}

/** How systemd's job for one unit ended. */
export type JobResult =
  | { result: 'done' }
  /** With `dependency`, it was the job of a unit that this one needs that failed. `detail` is systemd's own wording. */
  | { result: 'failed' | 'dependency'; detail: string }
  /** One of the call's jobs failed, and it may be this one. */
  | { result: 'unknown' }
  /** It has ended, but systemd was re-executed meanwhile, and so could not say how. */
  | { result: 'unseen' };

/** How a check ended, and what it printed. Neither is masked yet. */
export interface CheckFault {
  answer: string;
  output: string[];
}

/** With `user`, that unit works in it, and a later sweep removes it. */
export type KeptBackup = Copy & { user?: string };

export interface FetchOptions {
  timeout: number;
  signal?: AbortSignal;
  onTransfer?: (received: number, total?: number) => void;
  /** Hears of a fault that may pass, before the next try. */
  onRetry?: (fault: string) => void;
}

export interface HostWriter {
  /** Stores a download under its digest, unless the host has it. No error quotes the URL or a header. */
  fetch(download: Download, options: FetchOptions): Promise<void>;
  /** Whether the call would have to use the network. */
  lacks(call: FetchCall | PullCall): Promise<boolean>;
  /**
   * As `fetch`, but it needs no lock: a later `fetch` takes the download up. It drops any that `wanted` does not have.
   */
  prefetch(download: Download, wanted: Download[], options: FetchOptions): Promise<void>;
  /** What it stages is used by the write of the same path, or removed by `sweep`. */
  unpack(call: UnpackCall, signal?: AbortSignal): Promise<void>;
  pull(call: PullCall, options: Pick<FetchOptions, 'timeout' | 'signal'>): Promise<void>;
  addAccount(addition: AccountAddition): Promise<void>;
  /**
   * Each path changes atomically, and all are on disk when this returns. A file keeps the attributes of the one that it
   * replaces. That one stays as a backup until `sweep`, and a rollback puts it back, which takes no free space.
   */
  write(writes: Write[], isRollback?: boolean): Promise<void>;
  /** Gives each path that exists the SELinux label that the policy has for it. */
  label(paths: string[]): Promise<void>;
  /** Copies what is at each path, with its attributes. The copies are on disk when this returns. */
  keep(copies: Copy[]): Promise<void>;
  /** As `keep`, but only the last few of each path stay, and none is kept twice in a row. Returns where they are. */
  keepEdits(copies: Copy[]): Promise<Copy[]>;
  /** Gives each file a second, hidden name in its own folder, which takes no free space. */
  setAside(paths: string[]): Promise<Copy[]>;
  /**
   * Removes the backups and temporary files of `paths`, and those of `folders` that are empty. Returns the backups that
   * stay: they hold something that we did not write, or a process of one of `units` is still in them. Never fails.
   */
  sweep(paths: string[], folders: string[], units: string[]): Promise<KeptBackup[]>;
  daemonReload(): Promise<void>;
  enable(units: string[]): Promise<void>;
  resetFailed(units: string[]): Promise<void>;
  /**
   * Queues a job for each unit, waits for them all, and returns the result of each. It rejects for a fault that is no
   * unit's. `giveUp` ends the wait, not the jobs, and what it then returns means nothing.
   */
  control(call: JobCall, giveUp: AbortSignal): Promise<Map<string, JobResult>>;
  /** Returns the reason if the probe fails. A probe may run a program, so planning has none. */
  probe(health: Health, timeout: number, giveUp: AbortSignal): Promise<string | undefined>;
  /** Runs a check, on a copy of `staged` if that is given. Undefined if it passes. */
  check(command: string[], timeout: number, staged?: StagedFile): Promise<CheckFault | undefined>;
}

export interface StateStore {
  /** Damaged state reads as empty, with a warning. */
  read(): Promise<{ state: State; diagnostics: Diagnostic[] }>;
  /** Waits until no other apply holds the scope, and returns the function that releases the lock. */
  lock(onWait: () => void, signal?: AbortSignal): Promise<() => void>;
  /** Once no transaction is pending, it also removes the contents that no generation needs. */
  write(state: State): Promise<void>;
  /** Oldest first. */
  generationNumbers(): Promise<number[]>;
  /** Undefined if it is missing or damaged. With `withFiles` false, the contents of its files are not read. */
  readGeneration(number: number, withFiles?: boolean): Promise<Generation | undefined>;
  addGeneration(generation: Generation): Promise<void>;
  /** Stores again whatever a generation has lost. Its time, revision and summary stay, unless they are lost too. */
  restoreGeneration(generation: Generation): Promise<void>;
}

export interface Clock {
  now(): number;
  /** Resolves early if `signal` aborts. */
  sleep(milliseconds: number, signal?: AbortSignal): Promise<void>;
}

export interface Host {
  reader: HostReader;
  writer: HostWriter;
  store: StateStore;
  clock: Clock;
}
