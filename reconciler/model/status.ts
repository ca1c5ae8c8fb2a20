import type { RunState, Scope } from './desired.js';
import type { Diagnostic } from './diagnostic.js';

export interface StatusReport {
  projects: ProjectStatus[];
  units: UnitStatusReport[];
  diagnostics: Diagnostic[];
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
