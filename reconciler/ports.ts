import type { Generation, State } from './apply/state.js';
import type { Health } from './desired.js';
import type { Entry } from './entry.js';
import type { Diagnostic } from './problem.js';

/** Where one scope keeps its units. */
export interface UnitLayout {
  /** Where we write. */
  configDir: string;
  /** Where `--runtime` links and masks are. */
  runtimeDir: string;
  /** Highest priority first. */
  searchPath: string[];
  /** False for an image or the global scope: there is nothing to reload, start or stop. */
  hasManager: boolean;
  /** False where the real host is not at hand, so that a packaged unit must be taken on trust. */
  knowsPackages: boolean;
  /** Who owns a file that names no owner. */
  owner: { uid: number; gid: number };
  /** Values of `%h`, `%t` and the like, by letter. */
  specifiers: Record<string, string>;
}

export interface UnitStatus {
  active: string;
  sub: string;
  /** A start, stop or reload is queued or under way. */
  hasJob: boolean;
  /** Changes at each start. A listing has it only for units that spawned a process. */
  invocation?: string;
  startedAt?: number;
}

/** Costs about 2 ms a unit, so it is asked for sparingly. */
export interface UnitDetails extends UnitStatus {
  needsReload: boolean;
  restarts: number;
  /** systemd's word for how it last ended, such as `exit-code`. */
  result: string;
  exit?: { signalled: boolean; status: number };
  requiredBy: string[];
  /** The paths of the drop-ins that systemd has loaded. */
  dropins?: string[];
}

/** The files and links at and below a watched path. */
export interface Listing {
  items: { path: string; realPath: string; digest: string }[];
  changedAt: number;
  /** Other users may not read all of it, so its digest is no more public than it is. */
  private: boolean;
  unreadable: boolean;
}

/** A complaint of systemd about a staged file, or about a unit as a whole. */
export interface Finding {
  severity: 'error' | 'warning';
  message: string;
  /** Relative to the unit folder. */
  file?: string;
  line?: number;
  unit?: string;
}

/** All that planning gets. */
export interface HostReader {
  layout(): Promise<UnitLayout>;
  /** Every unit file, drop-in and link on the search path. */
  readUnitTree(): Promise<Map<string, Entry>>;
  readPaths(paths: string[]): Promise<Map<string, Entry>>;
  list(watchedPath: string): Promise<Listing>;
  accountId(kind: 'user' | 'group', name: string): Promise<number | undefined>;
  /** The loaded units. */
  listUnits(): Promise<Map<string, UnitStatus>>;
  describe(units: string[]): Promise<Map<string, UnitDetails>>;
  /** Checks `units` as they would be with `files`, which are by path relative to the unit folder. */
  verify(files: Record<string, string>, units: string[]): Promise<Finding[]>;
  /** Takes lines such as `ConditionPathExists=/x`. */
  conditionsHold(conditions: string[]): Promise<boolean>;
  journal(unit: string, since: number): Promise<string[]>;
}

export interface Write {
  path: string;
  /** Null removes it. */
  entry: Entry | null;
  /** Folders to remove after it, innermost first, if they are empty. */
  tidy: string[];
}

export type Verb = 'stop' | 'reload' | 'restart' | 'start';

export interface HostWriter {
  /** Each path changes atomically, and all are on disk when this returns. */
  write(writes: Write[]): Promise<void>;
  /** Removes what a killed write of `paths` left beside them, and those of `folders` that are empty. Never fails. */
  sweep(paths: string[], folders: string[]): Promise<void>;
  daemonReload(): Promise<void>;
  enable(units: string[]): Promise<void>;
  resetFailed(units: string[]): Promise<void>;
  /** Waits for the jobs, and gives systemd's complaint if any failed. `giveUp` ends the wait, not the jobs. */
  control(verb: Verb, units: string[], giveUp: AbortSignal): Promise<string | undefined>;
  /** Gives the reason if the probe fails. A probe may run a program, so planning has none. */
  probe(health: Health, timeout: number, giveUp: AbortSignal): Promise<string | undefined>;
}

export interface StateReader {
  /** Damaged state reads as empty, with a warning. */
  read(): Promise<{ state: State; diagnostics: Diagnostic[] }>;
}

export interface StateStore extends StateReader {
  /** Resolves, with the way to let go, once no other apply holds the scope. */
  lock(onWait: () => void, signal?: AbortSignal): Promise<() => void>;
  write(state: State): Promise<void>;
  /** Oldest first. */
  generationNumbers(): Promise<number[]>;
  /** Undefined if it is missing or damaged. */
  readGeneration(number: number): Promise<Generation | undefined>;
  addGeneration(generation: Generation): Promise<void>;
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
