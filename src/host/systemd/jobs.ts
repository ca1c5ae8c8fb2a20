import { type JobCall, type JobResult, SysinitError, typeOf, type Verb } from '../../../reconciler/index.js';
import type { ScopeContext } from '../scope-context.js';
import { trySystemctl } from './systemctl.js';

/** Has systemd carry out one job for each unit. `giveUp` ends the wait, not the jobs. */
export async function controlUnits(
  context: ScopeContext,
  { kind: verb, units, isAlone }: JobCall,
  giveUp: AbortSignal,
): Promise<Map<string, JobResult>> {
  if (units.length === 0) return new Map();
  const { ok, stderr } = await trySystemctl(
    context,
    [verb, ...(isAlone ? ['--job-mode=ignore-requirements'] : [])],
    units,
    giveUp,
  );
  return parseJobResults(verb, units, ok ? undefined : stderr);
}

/** systemctl has one exit code for all its jobs, so each unit's result is read from the `complaint` of a failed call. */
export function parseJobResults(verb: Verb, units: string[], complaint?: string): Map<string, JobResult> {
  const results = new Map(units.map((unit): [string, JobResult] => [unit, { result: 'done' }]));
  // A unit that is not loaded is as stopped as it can be.
  const lines = (complaint?.split('\n') ?? []).filter((line) => verb !== 'stop' || !isNotLoaded(line));
  if (lines.length === 0) return results;
  // systemctl names the unit only if it is a service. Of a socket or a mount it says no more than this.
  if (lines.some((line) => line.startsWith('Job failed')))
    for (const unit of units) if (typeOf(unit) !== 'service') results.set(unit, { result: 'unknown' });
  for (const line of lines.filter((text) => /fail|cancel|timed out/i.test(text))) {
    const words = line.split(/\s+/).map((word) => word.replace(/[.:,]$/, ''));
    const unit = words.find((word) => results.has(word));
    const result = line.includes('dependency job') ? 'dependency' : 'failed';
    if (unit !== undefined) results.set(unit, { result, detail: line.replace(/ See ["'].*$/, '') });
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

function isNotLoaded(line: string): boolean {
  return line.includes('not loaded');
}
