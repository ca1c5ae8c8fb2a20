import { setTimeout as sleep } from 'node:timers/promises';
import {
  hasFailedReload,
  type JobCall,
  type JobResult,
  SysinitError,
  typeOf,
  type Verb,
  without,
} from '../../../reconciler/index.js';
import type { ScopeContext } from '../scope-context.js';
import { lostConnection, mayReconnect, runSystemctl, trySystemctl } from './systemctl.js';
import { describeUnits } from './units.js';

const POLL_INTERVAL = 100;

const DEPENDENCY_FAILURE = /A dependency job for (\S+) failed/;
/** systemctl's sentences for a job that went wrong. Its warnings name units too, and a name may hold any word. */
const JOB_FAILURES = [
  DEPENDENCY_FAILURE,
  /Job for (\S+) (?:failed|canceled|timed out)/,
  /Failed to (?:\S+|watch job for) (\S+): /,
  /Assertion failed on job for (\S+)\./,
  /(\S+) is not active, cannot reload/,
  /Operation on or unit type of (\S+) not supported/,
  /Queued job for (\S+) was garbage collected/,
  /Unit (\S+) was started already once/,
  /Cannot perform operation on frozen unit (\S+)\./,
];

/** Has systemd carry out one job for each unit. `giveUp` ends the wait, not the jobs. */
export async function controlUnits(
  context: ScopeContext,
  call: JobCall,
  giveUp: AbortSignal,
  tries = 1,
): Promise<Map<string, JobResult>> {
  const { kind: verb, units, isAlone } = call;
  if (units.length === 0 || giveUp.aborted) return new Map();
  const { ok, stderr } = await runSystemctl(
    context,
    [verb, ...(isAlone ? ['--job-mode=ignore-requirements'] : [])],
    units,
    giveUp,
  );
  const again = (some: string[]): Promise<Map<string, JobResult>> =>
    controlUnits(context, { ...call, units: some }, giveUp, tries + 1);
  if (!ok && lostConnection(stderr) && (await mayReconnect(tries))) {
    // A job that was queued outlives the re-execution of systemd, and must not be made twice.
    const unqueued = /^Failed to (connect|enqueue)/m.test(stderr)
      ? units
      : units.filter((unit) => stderr.includes(`Failed to ${verb} ${unit}: `));
    const repeated = await again(unqueued);
    return new Map([...(await awaitJobs(context, verb, without(units, unqueued), giveUp)), ...repeated]);
  }
  // From 262 on, one unit that is refused keeps the jobs of all from being queued.
  if (!ok && units.length > 1 && stderr.startsWith('Failed to enqueue jobs') && !lostConnection(stderr)) {
    const half = Math.ceil(units.length / 2);
    return new Map([...(await again(units.slice(0, half))), ...(await again(units.slice(half)))]);
  }
  return parseJobResults(
    verb,
    units,
    ok ? undefined : stderr.replace('Failed to enqueue jobs', `Failed to ${verb} ${units[0]}`),
  );
}

/** Waits for jobs whose results systemctl could not get. */
async function awaitJobs(
  context: ScopeContext,
  verb: Verb,
  units: string[],
  giveUp: AbortSignal,
): Promise<Map<string, JobResult>> {
  let details = await describeUnits(context, units);
  while (!giveUp.aborted && [...details.values()].some(({ hasJob }) => hasJob)) {
    await sleep(POLL_INTERVAL);
    details = await describeUnits(context, units);
  }
  const resultOf = (unit: string): JobResult => {
    if (verb !== 'reload') return { result: verb === 'stop' ? 'done' : 'unseen' };
    const own = details.get(unit);
    return hasFailedReload(own)
      ? { result: 'failed', detail: `its result is "${own?.reloadResult}"` }
      : { result: 'done' };
  };
  return new Map(units.map((unit) => [unit, resultOf(unit)]));
}

/** systemctl has one exit code for all its jobs, so each unit's result is read from the `complaint` of a failed call. */
export function parseJobResults(verb: Verb, units: string[], complaint?: string): Map<string, JobResult> {
  const results = new Map(units.map((unit): [string, JobResult] => [unit, { result: 'done' }]));
  if (complaint === undefined) return results;
  if (lostConnection(complaint)) throw new SysinitError(`systemctl ${verb} failed: ${complaint}`);
  // A unit that is not loaded is as stopped as it can be.
  const all = complaint.split('\n');
  const lines = all.filter((line) => verb !== 'stop' || !isNotLoaded(line));
  const isFault = (line: string): boolean => /^(Failed to|Job failed)/.test(line) || blamedBy(line) !== undefined;
  if (lines.length < all.length && !lines.some(isFault)) return results;
  // systemctl names the unit only if it is a service. Of a socket or a mount it says no more than this.
  if (lines.some((line) => line.startsWith('Job failed')))
    for (const unit of units) if (typeOf(unit) !== 'service') results.set(unit, { result: 'unknown' });
  for (const line of lines) {
    const unit = blamedBy(line);
    if (unit === undefined || !results.has(unit)) continue;
    const result = DEPENDENCY_FAILURE.test(line) ? 'dependency' : 'failed';
    results.set(unit, { result, detail: line.replace(/ See ["'].*$/, '') });
  }
  if ([...results.values()].some(({ result }) => result !== 'done')) return results;
  throw new SysinitError(`systemctl ${verb} failed: ${lines.join('\n')}`);
}

export async function resetFailed(context: ScopeContext, units: string[]): Promise<void> {
  if (units.length === 0) return;
  const { ok, stderr } = await trySystemctl(context, ['reset-failed'], units);
  // systemd forgets a unit that nothing refers to, and its failures with it.
  const faults = stderr.split('\n').filter((line) => !isNotLoaded(line));
  if (!ok && faults.length > 0) throw new SysinitError(`systemctl reset-failed failed: ${faults.join('\n')}`);
}

function blamedBy(line: string): string | undefined {
  return JOB_FAILURES.map((sentence) => sentence.exec(line)?.[1]).find((unit) => unit !== undefined);
}

function isNotLoaded(line: string): boolean {
  return /: Unit \S+ not loaded\b/.test(line);
}
