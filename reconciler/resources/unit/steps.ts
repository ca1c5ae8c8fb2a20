import { posix } from 'node:path';
import { type Entry, hasContentOf, isMask, textOf } from '../../fs/entry.js';
import { entryAt, type Live } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import { commonReason, isReason, type Reason } from '../../model/reason.js';
import type { ResourcePhase } from '../../model/stage.js';
import type { Action, Operation, PlannedStep } from '../../model/step.js';
import type { PathWrite } from '../../model/target.js';
import { readHeader } from '../../unit/header.js';
import type { UnitLayout } from '../../unit/layout.js';
import { lacksService } from '../../unit/generators.js';
import { changedIds } from '../../unit/settings-diff.js';
import { union } from '../../util/collections.js';
import { groupByUnit } from './diff.js';
import { unitReason } from './messages.js';
import { traitsOf } from './roles.js';

/** Disable, write, daemon-reload, enable, and a second daemon-reload if links changed too. */
export function unitSteps(context: PlanContext, writes: PathWrite[]): Partial<Record<ResourcePhase, PlannedStep[]>> {
  const byPhase: Record<'unlink' | 'write' | 'link', PathWrite[]> = { unlink: [], write: [], link: [] };
  for (const write of writes) {
    const { isLink, isStale } = traitsOf(write[1]);
    byPhase[!isLink ? 'write' : write[1].entry || isStale ? 'link' : 'unlink'].push(write);
  }
  const { unlink, write, link } = byPhase;
  const reload = (reason: Reason | undefined): PlannedStep[] =>
    reason && context.after.layout.hasManager
      ? [{ action: 'daemon-reload', reason, operations: [{ kind: 'daemon-reload' }] }]
      : [];
  const firstReason = (): Reason | undefined => {
    if (write.length > 0) return unitReason('unit-files-changed');
    // The daemon-reload after the new links does for both.
    if (link.length > 0) return undefined;
    if (context.generatorInputs.length > 0) return unitReason('generator-input', { paths: context.generatorInputs });
    return unlink.length > 0 ? unitReason('links-changed') : unloadedReason(context);
  };
  return {
    unlink: linkSteps(context, unlink),
    write: write.flatMap((one) => unitFileSteps(context, one)),
    load: reload(firstReason()),
    link: linkSteps(context, link),
    'load-links': reload(link.length > 0 ? unitReason('links-changed') : undefined),
  };
}

/** The `.d` or `.wants` folder that a path is in, if it is in one. */
export function unitFolderOf({ searchPath, quadletPath }: UnitLayout, path: string): string[] {
  const folder = posix.dirname(path);
  return [...searchPath, ...quadletPath].includes(folder) ? [] : [folder];
}

/** Why a daemon-reload is due although nothing is written. */
function unloadedReason({ live, target, details, freshlyEdited }: PlanContext): Reason | undefined {
  if (live.state.pendingTransaction?.daemonReload) return unitReason('reload-pending');
  const missing = Object.keys(target.units).filter((unit) => lacksService(live.tree, unit));
  if (missing.length > 0) return unitReason('not-generated', { units: missing });
  // systemd's own answer overlooks a drop-in in a folder that is new, and all those of a Quadlet file.
  const overlooked = freshlyEdited.filter((unit) => {
    if (live.tree.quadletOf(unit) !== undefined) return true;
    const loaded = details.get(unit)?.dropins?.map((path) => posix.basename(path));
    const isUnread = (path: string): boolean => path.endsWith('.conf') && !loaded?.includes(posix.basename(path));
    return loaded && !live.tree.isMasked(unit) && live.tree.files(unit).some(isUnread);
  });
  const units = union(
    [...details].filter(([, { needsReload }]) => needsReload).map(([unit]) => unit),
    overlooked,
  );
  return units.length > 0 ? unitReason('files-not-loaded', { units }) : undefined;
}

function writeOperation(paths: PathWrite[]): Operation {
  return { kind: 'write', writes: paths.map(([path, { entry, copy }]) => ({ path, entry, copy })) };
}

function linkSteps(context: PlanContext, links: PathWrite[]): PlannedStep[] {
  return [...groupByUnit(links)].map(([unit, own]) => {
    const added = own.filter(([, { entry }]) => entry);
    // A rollback writes the old links exactly as they were, whatever the Install section says.
    const written = own.filter(([, { entry, reason }]) => !entry || (reason && isReason(reason, 'restored')));
    const operations: Operation[] = written.length < own.length ? [{ kind: 'enable', units: [unit] }] : [];
    if (written.length > 0) operations.push({ ...writeOperation(written), order: 1 });
    const owners = added.map(([path]) =>
      path.replace(`${context.after.layout.configDir}/`, '').replace(/^(.*)\.(wants|requires|upholds)\/.*$/, '$1'),
    );
    const given = own.map(([, { reason }]) => reason).find(Boolean);
    const reason = given ?? unitReason('link-missing', { owners: union(owners) });
    return { action: added.length > 0 ? 'enable' : 'disable', unit, reason, operations };
  });
}

function unitFileSteps(context: PlanContext, write: PathWrite): PlannedStep[] {
  const [path, target] = write;
  const { entry, unit, reason } = target;
  const { isMainPath, switches } = traitsOf(target);
  const step = (action: Action, fallback: Reason): PlannedStep => ({
    action,
    unit,
    path,
    reason: reason ?? fallback,
    operations: [writeOperation([write])],
  });
  if (switches) return [step((switches === 'enable') === (entry !== null) ? 'enable' : 'disable', commonReason('new'))];
  if (isMainPath && isMask(entry)) return [step('mask', unitReason('to-be-masked'))];
  const unmask = isMainPath && isMask(entryAt(context.live, path)) && step('unmask', unitReason('masked'));
  if (!entry) return [unmask || step('remove', commonReason('left-manifests'))];
  // One rename both removes a mask and puts the unit file in its place.
  return [...(unmask ? [{ ...unmask, operations: [] }] : []), step('write', writeReason(context.live, path, entry))];
}

function writeReason(live: Live, path: string, entry: Entry): Reason {
  const [present, recorded] = [entryAt(live, path), live.state.inventory.unitFiles[path]];
  if (!present || isMask(present)) return commonReason(recorded ? 'file-missing' : 'new');
  if (hasContentOf(present, entry)) return commonReason('mode-or-owner-differs');
  const ids = changedIds(live.tree.settingsOf([textOf(present)]), live.tree.settingsOf([textOf(entry)]));
  if (recorded?.text === textOf(entry)) return unitReason('edited-on-host', { ids });
  const isOurs = recorded ?? readHeader(textOf(present))?.project === readHeader(textOf(entry))?.project;
  if (isOurs) return unitReason('text-changed', { ids });
  return ids.length > 0 ? unitReason('unit-adopted', { ids }) : commonReason('taken-over');
}
