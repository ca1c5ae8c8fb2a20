import type { Desired, DesiredUnit } from '../desired.js';
import { foldersAbove, type Live } from '../observe.js';
import { isExcluded, type PlanPolicy, renamed } from '../policy.js';
import { dropinNames, isTemplate, templateOf } from '../unit/name.js';
import { isLooping, isUp } from '../unit/status.js';
import type { UnitTree } from '../unit/tree.js';
import { splitWords } from '../unit/words.js';
import { checkConvergence } from './convergence.js';
import { type Draft, treeAfter } from './draft.js';
import { realNames, resolveAliases, runnableNames } from './entries.js';
import { union, type UnitGoal, UNMANAGED } from './goal.js';
import { findLeaving } from './leaving.js';
import { wantLinks } from './links.js';
import { wantMask } from './masks.js';
import { type Accounts, pruneFiles, wantFile } from './plain-files.js';
import { isOurs, refuseIfAnothers, wantUnitFiles } from './unit-files.js';
import { covers, watchedPaths } from './watched.js';

/** Works out what one scope's manifests mean on this host. */
export function resolveGoal(desired: Desired, live: Live, asked: PlanPolicy, accounts: Accounts): Draft {
  const realName = realNames(live.tree, desired.units);
  const policy = renamed(asked, realName);
  const { units, files, unitFiles, folders } = live.owned;
  const owned = { units: { ...units }, files: { ...files }, unitFiles: { ...unitFiles }, folders: [] };
  const goal = { paths: {}, units: {}, owned, folders: [...folders] };
  const draft: Draft = { project: desired.project, live, policy, goal, diagnostics: [], sources: new Map() };

  noteLostState(draft);
  const entries = resolveAliases(
    draft,
    desired.units.map((unit) => overridden(asked, unit)),
    realName,
  );
  const selected = entries.filter((unit) =>
    [unit.name, ...runnableNames(unit)].some((name) => !isExcluded(policy, name, unit.name)),
  );
  const byName = new Map(entries.map((unit) => [unit.name, unit]));
  for (const unit of selected) wantEntry(draft, unit, byName.get(templateOf(unit.name) ?? ''));
  trustUnreadable(draft);
  const written = selected.filter(({ name }) => policy.override?.[name]?.write !== false);
  const leaving = findLeaving(draft, entries, written);
  const withFiles = treeAfter(draft.live, goal);
  wantLinks(draft, withFiles, selected, leaving);
  for (const unit of written) noteForeignDropins(draft, withFiles, unit);
  addBystanders(draft, selected);
  wantFiles(draft, policy.override && written.length === 0 ? { ...desired, files: [] } : desired, withFiles, accounts);
  checkConvergence(draft, treeAfter(draft.live, goal), selected);
  for (const [name, unit] of policy.override ? Object.entries(draft.goal.units) : [])
    draft.goal.units[name] = { ...unit, onChange: 'manual' };
  return draft;
}

function overridden({ override }: PlanPolicy, unit: DesiredUnit): DesiredUnit {
  const word = override?.[unit.name];
  if (!word) return unit;
  return { ...unit, state: word.state, enabled: word.enabled, masked: word.write ? unit.masked : undefined };
}

function noteLostState(draft: Draft): void {
  const { state, tree } = draft.live;
  const isBlank = !state.generation && !state.owed && Object.keys(state.owned.units).length === 0;
  const inConfig = (path: string): boolean => path.startsWith(`${tree.layout.configDir}/`);
  if (state.damaged || !isBlank || ![...tree.entries.keys()].some((path) => inConfig(path) && isOurs(draft, path)))
    return;
  const message = `the project "${draft.project}" has unit files here, but its state is lost`;
  draft.diagnostics.push({ severity: 'warning', message, hint: 'nothing is restarted or removed for that' });
}

function wantEntry(draft: Draft, unit: DesiredUnit, template: DesiredUnit | undefined): void {
  const { name, definition, instances, keep, health } = unit;
  if (draft.policy.override?.[name]?.write === false) refuseIfAnothers(draft, unit);
  else {
    wantUnitFiles(draft, unit, template);
    const mask = wantMask(draft, unit);
    draft.goal.owned.units[name] = { defines: definition !== undefined, mask, instances, keep, health };
  }
  for (const runnable of runnableNames(unit)) {
    // An instance that has an entry of its own follows that, unless it says nothing of its state.
    const other = draft.goal.units[runnable];
    const own = unitGoal(draft, unit, runnable);
    const [general, specific] = runnable === name ? [other, own] : [own, other];
    draft.goal.units[runnable] = general && specific ? combine(general, specific) : own;
  }
}

/** A unit file that we may not read is taken to be as wanted. The plan says that it could not compare it. */
function trustUnreadable(draft: Draft): void {
  const { live, goal } = draft;
  const assumed = Object.entries(goal.paths).flatMap(([path, { entry }]) => {
    const present = live.tree.entries.get(path);
    const unknown = present?.kind === 'file' && present.unreadable && entry?.kind === 'file';
    return unknown ? [[path, { ...present, content: entry.content }] as const] : [];
  });
  draft.live = { ...live, tree: live.tree.with(assumed), recorded: live.recorded.with(assumed) };
}

function noteForeignDropins({ goal, sources }: Draft, after: UnitTree, unit: DesiredUnit): void {
  const files = union(...runnableNames(unit).map((name) => after.files(name)));
  const foreign = files.filter((path) => path.endsWith('.conf') && !sources.has(path));
  const claim = goal.owned.units[unit.name];
  if (claim && foreign.length > 0) claim.foreignDropins = foreign;
}

function unitGoal({ policy }: Draft, unit: DesiredUnit, name: string): UnitGoal {
  const { state, onChange, restartOn, reloadOn, health } = unit;
  if (isExcluded(policy, name, unit.name)) return { state: 'unmanaged', onChange: 'manual', restartOn, reloadOn };
  if (policy.spare?.includes(name))
    return { state: state === 'stopped' ? 'unmanaged' : state, onChange: 'manual', restartOn, reloadOn };
  return { state, onChange, restartOn, reloadOn, health };
}

function combine(general: UnitGoal, specific: UnitGoal): UnitGoal {
  return {
    state: specific.state === 'unmanaged' ? general.state : specific.state,
    onChange: specific.onChange === 'auto' ? general.onChange : specific.onChange,
    restartOn: [...general.restartOn, ...specific.restartOn],
    reloadOn: [...general.reloadOn, ...specific.reloadOn],
    health: specific.health ?? general.health,
  };
}

/** Adds the units that the manifests do not name but whose files are ours, such as an instance started by hand. */
function addBystanders(draft: Draft, selected: DesiredUnit[]): void {
  const { goal, live } = draft;
  const entries = new Map(selected.map((unit) => [unit.name, unit]));
  const touched = new Set(Object.values(goal.paths).map(({ unit }) => unit));
  for (const [name, status] of live.units) {
    if (name in goal.units || isTemplate(name) || !(isUp(status) || isLooping(status))) continue;
    const owners = dropinNames(name);
    const entry = owners.map((owner) => entries.get(owner)).find(Boolean);
    if (entry) goal.units[name] = { ...unitGoal(draft, entry, name), state: 'unmanaged', health: undefined };
    else if (owners.some((owner) => touched.has(owner))) goal.units[name] = UNMANAGED;
  }
  for (const name of live.owedStarts) if (!isExcluded(draft.policy, name)) goal.units[name] ??= UNMANAGED;
}

function wantFiles(draft: Draft, desired: Desired, after: UnitTree, accounts: Accounts): void {
  const { goal, policy } = draft;
  // A run that is narrowed to some units takes along only the files that those watch or run.
  const watched =
    policy.only && Object.entries(goal.units).flatMap(([name, unit]) => [...watchedPaths(after, name, unit).keys()]);
  const named = new Set(policy.only && Object.keys(goal.units).flatMap((name) => commandPaths(after, name)));
  for (const file of desired.files) {
    const isWatched = watched?.some((path) => covers(path, file.path)) ?? true;
    if (isWatched || named.has(file.path)) wantFile(draft, file, accounts, desired.secrets);
  }
  if (!policy.only) pruneFiles(draft, desired.files);
  const inUse = new Set(Object.keys(goal.owned.files).flatMap(foldersAbove));
  goal.owned.folders = goal.folders.filter((folder) => inUse.has(folder));
}

/** The paths in a unit's commands, also behind a prefix such as `-` or `--config=`. */
function commandPaths(tree: UnitTree, name: string): string[] {
  return Object.keys(tree.settings(name))
    .filter((id) => id.includes('.Exec'))
    .flatMap((id) => tree.expanded(name, id))
    .flatMap((command) => splitWords(command))
    .map((word) => word.replace(/^[^/]*/, ''));
}
