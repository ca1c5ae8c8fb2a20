import { type DesiredUnit, runnableNames } from '../../model/desired.js';
import type { Diagnostic } from '../../model/diagnostic.js';
import {
  canStart,
  dependents,
  type Edges,
  PULLING,
  reachable,
  serviceOf,
  startedAlong,
  triggeredBy,
} from '../../unit/graph.js';
import { typeOf } from '../../unit/name.js';
import { unresolvedPaths } from '../../unit/paths.js';
import { countsFromLastRun, isOn } from '../../unit/settings.js';
import { deletedFolderOf } from '../../unit/sockets.js';
import { isUp } from '../../unit/status.js';
import type { UnitTree } from '../../unit/tree.js';
import { reportAt, type UnitBuilder } from './builder.js';
import { unitDiagnostic } from './messages.js';

/** Warns of what systemd accepts, and then does otherwise than the manifests lead one to expect. */
export function warnOfPitfalls(builder: UnitBuilder, after: UnitTree, entries: DesiredUnit[]): void {
  const startedAtBoot = bootStarters(after);
  for (const entry of entries) {
    const found = runnableNames(entry).flatMap((unit) => [
      ...(entry.enabled === false && !entry.masked ? aboutBoot(unit, startedAtBoot(unit)) : []),
      ...(entry.state === 'stopped' ? [] : [...aboutPaths(builder, after, unit), ...aboutSocket(after, unit)]),
      ...(entry.state === 'started' && typeOf(unit) === 'timer' ? aboutTimer(builder, after, unit) : []),
    ]);
    for (const diagnostic of found) reportAt(builder, entry, diagnostic);
  }
}

/** For any unit, one that pulls it in at boot, and the link by which, if any. The boot is read when it is first asked. */
function bootStarters(tree: UnitTree): (unit: string) => { other: string; link?: string } | undefined {
  let pullers: Edges | undefined;
  return (unit) => {
    const root = tree.realName('default.target');
    pullers ??= dependents(tree, [root, ...reachable([root], startedAlong(tree)).keys()], PULLING);
    const [other] = canStart(tree, unit) ? pullers(unit) : [];
    const links = ['wants', 'requires', 'upholds'].flatMap((suffix) => tree.folder(`${other}.${suffix}`));
    return other === undefined ? undefined : { other, link: links.find((path) => path.endsWith(`/${unit}`)) };
  };
}

function aboutBoot(unit: string, starter: { other: string; link?: string } | undefined): Diagnostic[] {
  return starter ? [unitDiagnostic('starts-at-boot', { unit, ...starter })] : [];
}

function aboutPaths({ live }: UnitBuilder, after: UnitTree, unit: string): Diagnostic[] {
  const matters = after.layout.hasManager && (after.layout.knowsPackages || isUp(live.units.get(unit)));
  return (matters ? unresolvedPaths(after, unit) : []).map((line) => unitDiagnostic('unresolved-path', { unit, line }));
}

function aboutSocket(after: UnitTree, unit: string): Diagnostic[] {
  const [folder, service = ''] = [deletedFolderOf(after, unit), serviceOf(after, unit)];
  return folder ? [unitDiagnostic('socket-deleted', { unit, folder, service })] : [];
}

function aboutTimer({ live, target }: UnitBuilder, after: UnitTree, unit: string): Diagnostic[] {
  const [settings, other = ''] = [after.settings(unit), triggeredBy(after, unit)];
  const job = after.settings(other);
  const repeats = countsFromLastRun(settings) || 'Timer.OnCalendar' in settings;
  if (repeats && isOn(job, 'Service.RemainAfterExit') && !isOn(job, 'Unit.StopWhenUnneeded'))
    return [unitDiagnostic('timer-fires-once', { unit, other })];
  const hasFirstRun =
    Object.keys(settings).some((id) => /^Timer\.On(?!Unit)/.test(id)) || target.units[other]?.state === 'started';
  const hasNextRun = ['waiting', 'running'].includes(live.units.get(unit)?.sub ?? '');
  return countsFromLastRun(settings) && !hasFirstRun && !hasNextRun
    ? [unitDiagnostic('no-first-run', { unit, other })]
    : [];
}
