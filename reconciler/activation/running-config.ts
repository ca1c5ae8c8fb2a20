import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import type { UnitTarget } from '../model/target.js';
import type { RunningConfig, UnitAction } from '../model/unit-action.js';
import { effectOf } from '../unit/classes.js';
import { typeOf } from '../unit/name.js';
import { boundPaths, watchedPaths } from '../unit/paths.js';
import { canonical, type Settings } from '../unit/settings.js';
import { changedIds } from '../unit/settings-diff.js';
import { digestOf, PRIVATE, sameDigest } from '../util/digest.js';
import { hasProbe, healthOf } from './health.js';
import { activationReason } from './messages.js';
import { compareUsed, hasMovedOn, possibleDigests, type Run } from './used-paths.js';

/** Works out what a unit was started with, and how that differs from what it would be started with now. */
export function runningConfigOf(context: PlanContext, name: string, unitTarget: UnitTarget): RunningConfig {
  const { live, after } = context;
  const [record, status] = [live.state.units[name], live.units.get(name)];
  const sameRun = record !== undefined && (status?.invocation === undefined || record.invocation === status.invocation);
  const startedWith = sameRun ? record.startedWith : undefined;
  const trees = (sameRun ? [live.recorded] : [live.recorded, live.tree]).filter((tree) => tree.files(name).length > 0);
  const known = startedWith?.settings ? [startedWith.settings] : trees.map((tree) => tree.settings(name));
  const wanted = after.settings(name);
  const needsRestart = (settings: Settings): boolean =>
    changedIds(settings, wanted).some((id) => effectOf(id) === 'restart');
  const withFile = known.filter((_settings, index) => startedWith?.settings ?? trees[index]?.fragment(name));
  const candidates = withFile.length > 0 ? withFile : known;
  const loaded = loadedBySocket(context, name);
  if (loaded) candidates.push(loaded);
  const settings = (candidates.length > 1 ? candidates.find(needsRestart) : undefined) ?? candidates[0] ?? {};
  const ids = changedIds(settings, wanted);
  const run = { unit: name, record, isRecorded: sameRun, startedAt: status?.startedAt ?? 0 };
  const { watched, watchedAfter, changedPaths } = compareWatched(context, run, unitTarget);
  const restartsAnyway = needsRestart(settings) || changedPaths.some(({ how }) => how === 'restart');
  const { used, usedAfter, changed } = compareUsed(context, run, unitTarget.reloadOn, restartsAnyway);
  // Naming the path as a second cause would make the plans stale that earlier releases have saved.
  for (const path of restartsAnyway ? [] : changed) changedPaths.push({ path, how: 'restart' });
  return {
    settings,
    private: startedWith?.private === true || trees.some((tree) => tree.hasPrivateFile(name)),
    unsure: candidates.some((other) => other !== settings && !needsRestart(other)) && needsRestart(settings),
    changedIds: ids,
    watched,
    watchedAfter,
    used,
    usedAfter,
    unverified: isUnverified(context, run),
    changedPaths,
  };
}

/** The same for each running unit that this run leaves out. */
export function leftOutRuns(context: PlanContext): Pick<UnitAction, 'unit' | 'running'>[] {
  return [...context.leftOut].map(([unit, target]) => ({ unit, running: runningConfigOf(context, unit, target) }));
}

/** The changed settings that only a restart puts in force. */
export function restartIds({ changedIds }: RunningConfig): string[] {
  return changedIds.filter((id) => effectOf(id) === 'restart');
}

/** Whether a daemon-reload is not enough to bring the process up to date. */
export function isOutdated(running: RunningConfig): boolean {
  return restartIds(running).length + running.changedPaths.length > 0;
}

export function changeReason({ changedIds, changedPaths, unsure }: RunningConfig, ids = changedIds): Reason {
  return activationReason('changed', { ids, paths: changedPaths.map(({ path }) => path), unsure });
}

/** A digest of all that decides what a run of the unit does. By default, that is a run of its new definition. */
export function definitionDigest(
  { after }: PlanContext,
  name: string,
  watched: Record<string, string>,
  definition = { settings: after.settings(name), private: after.hasPrivateFile(name) },
): string {
  const settings = Object.entries(definition.settings)
    .filter(([id]) => effectOf(id) === 'restart')
    .map(([id, values]) => `${id}=${canonical(id, values)}`);
  const digests = Object.values(watched);
  if (digests.includes(PRIVATE)) return PRIVATE;
  const secret = definition.private || digests.some((digest) => digest.startsWith(PRIVATE));
  const parts = [...settings, ...digests.map((digest) => digest.replace(PRIVATE, ''))];
  return (secret ? PRIVATE : '') + digestOf(parts.sort().join('\n'));
}

/** A socket closes at daemon-reload whatever its files no longer name, and putting them back does not reopen it. */
function loadedBySocket({ live, details }: PlanContext, name: string): Settings | undefined {
  if (typeOf(name) !== 'socket' || details.get(name)?.needsReload !== false) return undefined;
  if (live.tree.isMasked(name)) return {};
  return live.tree.settings(name) === live.recorded.settings(name) ? undefined : live.tree.settings(name);
}

/** A unit with no probe owes no gate: that it is still up is all that a gate would see. */
function isUnverified(context: PlanContext, { unit, record, isRecorded }: Run): boolean {
  const { live, fingerprints } = context;
  if (!record || (isRecorded && !record.unverified)) return false;
  if (!hasProbe(healthOf(context, unit))) return false;
  if (record.unverified) return true;
  const oldSettings = record.startedWith?.settings;
  const ids = oldSettings ? changedIds(oldSettings, live.recorded.settings(unit)) : [];
  const watched = Object.entries(record.watched);
  return (
    ids.some((id) => effectOf(id) === 'restart') ||
    watched.some(([path, digest]) => !sameDigest(digest, fingerprints.get(path)?.now ?? digest)) ||
    hasMovedOn(context, record)
  );
}

function compareWatched(
  context: PlanContext,
  run: Run,
  unitTarget: UnitTarget,
): Pick<RunningConfig, 'watched' | 'watchedAfter' | 'changedPaths'> {
  const { unit: name, record } = run;
  const found: ReturnType<typeof compareWatched> = { watched: {}, watchedAfter: {}, changedPaths: [] };
  for (const [path, how] of watchedPaths(context.after, name, unitTarget)) {
    const { now = PRIVATE, after = PRIVATE, changedAt = 0, isFile } = context.fingerprints.get(path) ?? {};
    const candidates = possibleDigests(run, record?.watched[path], { now, changedAt });
    const differing = candidates.find((digest) => !sameDigest(digest, after));
    found.watched[path] = differing ?? after;
    found.watchedAfter[path] = after;
    if (differing === undefined) continue;
    const isBound = isFile && boundPaths(context.after, name).includes(path);
    found.changedPaths.push({ path, how: isBound ? 'restart' : how });
  }
  return found;
}
