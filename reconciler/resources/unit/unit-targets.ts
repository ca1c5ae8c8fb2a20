import { type DesiredUnit, runnableNames } from '../../model/desired.js';
import { isExcluded } from '../../model/policy.js';
import { type UnitTarget, UNMANAGED } from '../../model/target.js';
import { dropinNames, isTemplate, templateOf } from '../../unit/name.js';
import { isLooping, isUp } from '../../unit/status.js';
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
    if (entry) {
      // A probe without `%i` is about the instances that the entry lists.
      const health = entry.rollout && JSON.stringify(entry.health ?? {}).includes('%i') ? entry.health : undefined;
      target.units[name] = { ...unitTarget(builder, entry, name), state: 'unmanaged', health };
    } else if (owners.some((owner) => touched.has(owner))) target.units[name] = UNMANAGED;
  }
  for (const name of live.pendingStarts) if (!isExcluded(builder.policy, name)) target.units[name] ??= UNMANAGED;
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
  if (policy.keepRunning?.includes(name))
    return { state: state === 'stopped' ? 'unmanaged' : state, onChange: 'manual', restartOn, reloadOn };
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
