import type { Notice } from '../../reconciler/index.js';

export type { Notice };

export type Scope = 'system' | 'user' | 'global' | `user:${string}`;

/** What every call takes. */
export interface CallOptions {
  /** Stops the call at the next safe point. It then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** What the calls that change the host take. Times are in milliseconds. */
export interface VerbOptions extends CallOptions {
  /** Print the commands on standard output, and run none. */
  dryRun?: boolean;
  /** Print each step on standard error as it is taken. */
  verbose?: boolean;
  /** Replace files that are not ours. */
  adopt?: boolean;
  /** How long a started unit must stay up. The default is 2 seconds. */
  settle?: number;
  /** How long a start may take, unless the unit says. The default is 5 minutes. */
  timeout?: number;
  /** False leaves a failed change in place. */
  rollback?: boolean;
}

export interface PlanOptions extends CallOptions {
  /** These units alone. */
  units?: readonly string[];
  /** Remove what was ours and is no longer among the manager's units. */
  prune?: boolean;
  adopt?: boolean;
}

export interface ApplyOptions extends PlanOptions, VerbOptions {}

export interface WatchOptions extends Omit<ApplyOptions, 'units'> {
  /** The longest time between two passes, in milliseconds. The default is a minute. */
  interval?: number;
  /** Hears of every pass, also of one that failed or found nothing to do. */
  onPass?: (result: Result) => void;
}

/** How the manifests are read, and the defaults for each of the manager's calls. */
export interface ManagerOptions extends Omit<VerbOptions, 'signal'> {
  /** The owner of what is written, instead of that in the manifests. */
  project?: string;
  /** Make `user` the default scope. */
  user?: boolean;
  vars?: Record<string, string>;
  /** Paths of key files for `.age` sources. */
  ageIdentities?: readonly string[];
}

/** One thing that is done to the host, and why. */
export interface Step {
  /** Such as `write`, `daemon-reload`, `enable` or `restart`. */
  action: string;
  scope: Scope;
  reason: string;
  unit?: string;
  path?: string;
  /** As in `user shop` or `group deploy`. */
  account?: string;
  /** It belongs to a dry run, and was not taken. */
  skipped?: boolean;
  /** In a rollout, the number of its stage, and what that stage does. */
  stage?: number;
  stageTitle?: string;
}

/** How one unit, file or account differs from what is wanted. Secrets are masked. */
export interface Change {
  action: 'add' | 'change' | 'remove';
  scope: Scope;
  unit?: string;
  path?: string;
  account?: string;
  settings: { section: string; key: string; old: string[]; new: string[] }[];
}

export interface Plan {
  changes: Change[];
  steps: Step[];
  notices: Notice[];
}

export interface Result extends Plan {
  /** A call rejects with an `ApplyError` for the last three. */
  outcome: 'unchanged' | 'applied' | 'rolled-back' | 'interrupted' | 'failed';
  /** What went wrong, each with the unit's last journal lines, or with what a check printed. */
  failures: { unit?: string; path?: string; cause: string; journal: string[] }[];
}

export interface UnitStatus {
  unit: string;
  scope: Scope;
  /** systemd's own two words, such as `active` and `running`. */
  active: string;
  sub: string;
  enablement: 'enabled' | 'disabled' | 'static' | 'masked' | 'not-found';
  /** What an apply would do to it, each with the reason. */
  drift: string[];
  /** Why a restart is pending. */
  pending?: string;
  /** When it started, if it runs, in ISO 8601. */
  since?: string;
  restarts: number;
}

export interface UnitInfo extends UnitStatus {
  name: string;
  project: string;
  description?: string;
  /** Its unit file is on the host. */
  isLoaded: boolean;
  isActive: boolean;
  isEnabled: boolean;
}
