export interface UnitStatus {
  active: string;
  sub: string;
  /** A start, stop or reload is queued or under way. */
  hasJob: boolean;
  /** Changes at each start. A listing has it only for units that spawned a process. */
  invocation?: string;
  startedAt?: number;
}

export type Statuses = ReadonlyMap<string, UnitStatus>;

/** Costs about 2 ms a unit, so it is asked for sparingly. */
export interface UnitDetails extends UnitStatus {
  needsReload: boolean;
  restarts: number;
  /** systemd's word for how it last ended, such as `exit-code`. */
  result: string;
  exit?: { signalled: boolean; status: number };
  /** The same for its last reload. */
  reloadResult?: string;
  requiredBy: string[];
  /** The paths of the drop-ins that systemd has loaded. */
  dropins?: string[];
}

/** Running, or on its way there. A service that waits to be restarted after a crash is not. */
export function isUp(status: UnitStatus | undefined): boolean {
  return ['active', 'reloading', 'refreshing', 'activating'].includes(status?.active ?? '') && !isLooping(status);
}

/** For a oneshot this means that its commands are running. */
export function isStarting(status: UnitStatus | undefined): boolean {
  return status?.active === 'activating' && !isLooping(status);
}

export function isLooping(status: UnitStatus | undefined): boolean {
  return status?.sub.includes('auto-restart') ?? false;
}

/** One word for how a unit is doing. */
export function describeStatus(status: UnitStatus | undefined): string {
  if (isLooping(status)) return 'crash-looping';
  return status?.active ?? 'inactive';
}

/** While a restart is queued, a failed state may be only the old process's way of ending. */
export function hasCrashed(status: UnitStatus | undefined): boolean {
  return status !== undefined && !status.hasJob && (status.active === 'failed' || isLooping(status));
}

/** Down without an error, and with no job queued. */
export function isIdle(status: UnitStatus | undefined): boolean {
  return status === undefined || (status.active === 'inactive' && !status.hasJob);
}

export function hasFailedReload(details: UnitDetails | undefined): boolean {
  return (details?.reloadResult || 'success') !== 'success';
}

export function runningUnits(statuses: ReadonlyMap<string, UnitStatus>): string[] {
  return [...statuses.keys()].filter((unit) => isUp(statuses.get(unit)));
}

/** Tells one run of a unit from another, and from being down. */
export function runOf(status: UnitStatus | undefined): string {
  return isUp(status) ? (status?.invocation ?? 'up') : 'down';
}
