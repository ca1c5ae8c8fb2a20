import type { RunState, Scope } from './desired.js';
import type { Diagnostic } from './diagnostic.js';

export interface StatusReport {
  /** The agents that apply these projects. */
  agents?: AgentStatus[];
  /** The newest revision, if an agent refuses it. */
  refused?: AgentStatus['refused'];
  projects: ProjectStatus[];
  units: UnitStatusReport[];
  diagnostics: Diagnostic[];
}

/** How an agent stood after its last pass that changed any of this. Every user may read it. */
export interface AgentStatus {
  source: string;
  /** The unit that it keeps running in, and whether that is down now. */
  service?: { name: string; isOfUser: boolean; isDown?: boolean };
  project?: string;
  time: string;
  /** The commit that is in force. */
  revision?: string;
  refused?: { revision?: string; reason: string; cause: string; rollbackFailed?: boolean };
  /** Why the source cannot be read. */
  sourceFault?: string;
  /** What else keeps it from its work, such as a full disk. */
  fault?: string;
  failing: string[];
  suspended: boolean;
}

/** A change that was begun, and did not land. */
export interface FailedAttempt {
  project: string;
  scope: Scope;
  time: string;
  revision?: string;
  outcome: 'rolled-back' | 'failed';
  cause: string;
}

/** A project in one scope. */
export interface ProjectStatus {
  project: string;
  scope: Scope;
  generation?: number;
  revision?: string;
  /** An apply is under way, or was killed. */
  unfinished: boolean;
}

export interface UnitStatusReport {
  unit: string;
  scope: Scope;
  wanted: RunState;
  /** systemd's own two words, such as `active` and `running`. */
  active: string;
  sub: string;
  enablement: 'enabled' | 'disabled' | 'static' | 'masked' | 'not-found';
  /** What an apply would do to it, each with the reason. */
  drift: string[];
  /** Why a restart is pending. */
  pending?: string;
  /** When it started, if it runs. */
  since?: string;
  restarts: number;
}

export interface HistoryEntry {
  project: string;
  scope: Scope;
  generation: number;
  time: string;
  revision?: string;
  summary: string;
  current: boolean;
}
