import { textOf } from '../../fs/entry.js';
import { type DesiredUnit, type OnChange, runnableNames, settingsOfEntry } from '../../model/desired.js';
import { entryFor, type InventoryEntry } from '../../model/inventory.js';
import { isExcluded, isSelected } from '../../model/policy.js';
import { type UnitTarget, UNMANAGED } from '../../model/target.js';
import { effectOf } from '../../unit/classes.js';
import { type Edges, followers, reachable } from '../../unit/graph.js';
import { readHeader } from '../../unit/header.js';
import { dropinNames, folderNameOf, isTemplate, isTypeWide, templateOf, typeOf } from '../../unit/name.js';
import { reloadFollowers } from '../../unit/propagation.js';
import { isOneshot, isOneshotTask } from '../../unit/settings.js';
import { changedIds } from '../../unit/settings-diff.js';
import { isLooping, isUp, runningUnits } from '../../unit/status.js';
import type { UnitTree } from '../../unit/tree.js';
import { union } from '../../util/collections.js';
import { rolloutOf, type UnitBuilder } from './builder.js';

/** Puts the units that an entry runs into the target. `template` is the entry of its template, if it has one. */
export function addUnitTargets(builder: UnitBuilder, entry: DesiredUnit, template: DesiredUnit | undefined): void {
  const { units } = builder.target;
  // An instance that its template does not list still goes in its batches, and has to be judged like the others.
  const unit = template?.rollout
    ? { ...entry, rollout: template.rollout, health: entry.health ?? template.health }
    : entry;
  for (const runnable of runnableNames(unit)) {
    // An instance that has an entry of its own follows that, unless it says nothing of its state.
    const [other, own] = [units[runnable], unitTarget(builder, unit, runnable)];
    const [general, specific] = runnable === unit.name ? [other, own] : [own, other];
    units[runnable] = general && specific ? combine(general, specific) : own;
  }
}

/** Adds the units that the manifests do not name but whose files are ours, such as an instance started by hand. */
export function addUnlistedUnits(builder: UnitBuilder, selected: DesiredUnit[]): void {
  const { target, live } = builder;
  const entries = new Map(selected.map((unit) => [unit.name, unit]));
  const touched = new Set(Object.values(target.paths).map(({ unit }) => unit));
  for (const [name, status] of live.units) {
    if (name in target.units || isTemplate(name) || !(isUp(status) || isLooping(status))) continue;
    const owners = dropinNames(name);
    const entry = owners.map((owner) => entries.get(owner)).find(Boolean);
    if (entry && !isTypeWide(entry.name)) {
      // A probe without `%i` is about the instances that the entry lists.
      const health = entry.rollout && JSON.stringify(entry.health ?? {}).includes('%i') ? entry.health : undefined;
      target.units[name] = { ...unitTarget(builder, entry, name), state: 'unmanaged', health };
    } else if (owners.some((owner) => !isTypeWide(owner) && touched.has(owner))) target.units[name] = UNMANAGED;
    else if ((entry || owners.some((owner) => touched.has(owner))) && !isOneshot(live.tree.settings(name)))
      target.units[name] = {
        ...UNMANAGED,
        onChange: typeWideReaction(builder, name, entry),
        ...recordedReactions(builder, name),
      };
  }
  for (const name of live.pendingStarts) if (!isExcluded(builder.policy, name)) target.units[name] ??= UNMANAGED;
}

/** A drop-in for a whole type must not restart the whole system unasked, nor what another project decides on. */
function typeWideReaction(
  { live: { tree }, policy }: UnitBuilder,
  name: string,
  entry: DesiredUnit | undefined,
): OnChange {
  const own = tree.files(name).filter((path) => !path.includes(`/${folderNameOf(entry?.name ?? '')}/`));
  const isManaged = own.some((path) => readHeader(textOf(tree.entries.get(path))));
  return entry?.onChange === 'restart' && !isManaged && !isExcluded({ skip: policy.skip }, name) ? 'auto' : 'manual';
}

/** A target or a slice has no process of its own, so the paths that it watches are passed on to its members. */
export function passPathsToMembers(builder: UnitBuilder, after: UnitTree, entries: DesiredUnit[]): void {
  const { target, live, policy } = builder;
  const groups = entries.filter(
    ({ name, restartOn, reloadOn }) =>
      ['target', 'slice'].includes(typeOf(name)) && restartOn.length + reloadOn.length > 0,
  );
  if (groups.length === 0) return;
  const units = union(runningUnits(live.units), Object.keys(target.units));
  const [restarts, reloads] = [followers(after, units, 'restart', new Map()), reloadFollowers(after, units)];
  for (const group of groups) {
    const membersBy = (edges: Edges): Set<string> => new Set(reachable(runnableNames(group), edges).keys());
    const restarted = membersBy(restarts);
    for (const name of union(restarted, membersBy(reloads))) {
      if (isOneshotTask(after.settings(name)) || !(name in target.units || isSelected(policy, group))) continue;
      const onChange = group.onChange === 'manual' || isExcluded({ skip: policy.skip }, name) ? 'manual' : 'auto';
      const own = target.units[name] ?? { ...UNMANAGED, onChange, ...recordedReactions(builder, name) };
      const restartOn = union(own.restartOn, restarted.has(name) ? group.restartOn : []);
      target.units[name] = { ...own, restartOn, reloadOn: union(own.reloadOn, group.reloadOn) };
    }
  }
}

/** How a unit of ours that this run leaves out reacts to changes. Its record must go on having its paths. */
function recordedReactions({ live }: UnitBuilder, name: string): InventoryEntry['reacts'] {
  return entryFor(live.inventory, name)?.reacts;
}

/** A unit that is left out still owes a restart for a path that its entry has only now come to watch. */
export function noteLeftOut({ live, target }: UnitBuilder, entries: DesiredUnit[]): void {
  for (const entry of entries) {
    const { restartOn, reloadOn } = entry;
    const settings = settingsOfEntry(entry);
    const ids = isOneshot(settings) ? changedIds(live.recorded.settings(entry.name), settings) : [];
    const isRedefined = ids.some((id) => id in settings && effectOf(id) === 'restart');
    for (const name of runnableNames(entry)) (target.leftOut ??= {})[name] = { restartOn, reloadOn, isRedefined };
  }
}

/** Adds the checks of all entries. One that the run leaves out still guards the files that its unit watches. */
export function addChecks({ target }: UnitBuilder, entries: ReadonlyMap<string, DesiredUnit>): void {
  if (![...entries.values()].some(({ check }) => check)) return;
  for (const name of union([...entries.values()].flatMap(runnableNames), Object.keys(target.units))) {
    const own = [entries.get(name) ?? [], entries.get(templateOf(name) ?? '') ?? []].flat();
    const { check: command, place } = own.find(({ check }) => check) ?? {};
    if (!command || (target.units[name] ?? own[0])?.state === 'stopped') continue;
    const [restartOn, reloadOn] = [own.flatMap((entry) => entry.restartOn), own.flatMap((entry) => entry.reloadOn)];
    target.checks[name] = { command, place, restartOn, reloadOn };
  }
}

function unitTarget(builder: UnitBuilder, unit: DesiredUnit, name: string): UnitTarget {
  const { state, onChange, restartOn, reloadOn, health } = unit;
  const [{ policy }, rollout] = [builder, rolloutOf(builder, unit)];
  // A rollout must not go past an instance that an unfinished apply left unverified, even one that this run leaves out.
  if (isExcluded(policy, name, unit.name))
    return { state: 'unmanaged', onChange: 'manual', restartOn, reloadOn, ...(rollout && { rollout, health }) };
  return { state, onChange, restartOn, reloadOn, health, rollout };
}

function combine(general: UnitTarget, specific: UnitTarget): UnitTarget {
  return {
    state: specific.state === 'unmanaged' ? general.state : specific.state,
    onChange: specific.onChange === 'auto' ? general.onChange : specific.onChange,
    restartOn: [...general.restartOn, ...specific.restartOn],
    reloadOn: [...general.reloadOn, ...specific.reloadOn],
    health: specific.health ?? general.health,
    rollout: general.rollout,
  };
}
