import type { Settings } from '../unit/settings.js';
import type { Reason } from './reason.js';
import type { Verb } from './step.js';
import type { UnitTarget } from './target.js';

/** What one unit needs by itself, before dependencies are taken into account. */
export interface UnitAction extends Decision {
  unit: string;
  target: UnitTarget;
  running: RunningConfig;
  /** Its settings or watched paths are not those that it last ran with. */
  changed: boolean;
  /** Digests of the definitions that ran to a clean end. */
  ran: string[];
}

/** What is known of a unit before it is decided on. */
export type UnitContext = Omit<UnitAction, keyof Decision>;

export interface Decision {
  verb?: Verb;
  reason?: Reason;
  /** Why a restart or stop is due that is left to a person. */
  pending?: Reason;
  /** Why a unit that should be started is left down. */
  leftDown?: Reason;
  /** A migration gets an earlier definition back, which is not run. */
  isPutBack?: boolean;
  /** A timer's new schedule may make systemd run its service at once. */
  mayCatchUp?: boolean;
}

/** What a unit was started with, against what it would be started with now. */
export interface RunningConfig {
  settings: Settings;
  private: boolean;
  /** Its files were edited and it was started by someone else, so it may run either version. */
  unsure: boolean;
  changedIds: string[];
  /** The digests of its watched paths when it started or last reloaded, and after this apply. */
  watched: Record<string, string>;
  watchedAfter: Record<string, string>;
  /** The same for the paths of ours that it uses. Undefined if there are none. */
  used?: Record<string, string>;
  usedAfter?: Record<string, string>;
  /** It has not passed its probe since it got new files. */
  unverified: boolean;
  changedPaths: { path: string; how: 'restart' | 'reload' }[];
}
