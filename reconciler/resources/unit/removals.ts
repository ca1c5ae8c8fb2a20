import { type DesiredUnit, runnableNames } from '../../model/desired.js';
import { isExcluded } from '../../model/policy.js';
import { commonReason, type Reason } from '../../model/reason.js';
import { type UnitTarget, UNMANAGED } from '../../model/target.js';
import { isTemplate, templateOf, withInstance } from '../../unit/name.js';
import { append, union, without } from '../../util/collections.js';
import { rolloutOf, type UnitBuilder } from './builder.js';
import { unitReason } from './messages.js';
import { isOurs } from './ownership.js';
import { isPackaged, pruneUnits } from './prune.js';

/** Marks the units that go away as stopped. Returns those that lose all their links, each with the reason. */
export function findRemovals(
  builder: UnitBuilder,
  entries: DesiredUnit[],
  selected: DesiredUnit[],
): Map<string, Reason> {
  const { live, target } = builder;
  const listed = new Map(entries.map((unit) => [unit.name, unit.definition !== undefined || unit.masked === true]));
  const removals = new Map<string, Reason>();
  const stop = (name: string, reason: Reason, more?: Partial<UnitTarget>): void => {
    target.units[name] = { ...UNMANAGED, ...more, state: 'stopped', removal: reason };
    removals.set(name, reason);
  };
  for (const unit of selected) {
    // In a rollout it runs on until the end, so what it watches must still be known to a rollback.
    const [rollout, { restartOn, reloadOn }] = [rolloutOf(builder, unit), unit];
    for (const name of departedInstances(builder, unit))
      if (!listed.has(name)) stop(name, unitReason('instance-left'), rollout && { rollout, restartOn, reloadOn });
    const ourFileGoes = unit.masked && isOurs(builder, `${live.tree.layout.configDir}/${unit.name}`);
    if (ourFileGoes && !isPackaged(builder, unit.name)) removals.set(unit.name, unitReason('replaced-by-mask'));
  }

  // Its file stays, but no longer gives that service. So it cannot wait for `--prune`.
  for (const name of selected.flatMap((unit) => formerServices(builder, unit)).filter((old) => !listed.has(old))) {
    stop(name, unitReason('service-renamed'));
    delete target.inventory.units[name];
    listed.set(name, true);
  }

  const loaded = new Map<string, string[]>();
  for (const name of live.units.keys()) append(loaded, templateOf(name) ?? name, name);
  for (const name of pruneUnits(builder, listed)) {
    const recorded = runnableNames({ name, instances: live.inventory.units[name]?.instances ?? [] });
    if (isTemplate(name)) removals.set(name, commonReason('left-manifests'));
    // An instance with a file of its own outlives its template.
    for (const unit of union(recorded, loaded.get(name) ?? []))
      if (!listed.get(unit)) stop(unit, commonReason('left-manifests'));
  }
  return removals;
}

/** The names that the service of an entry's Quadlet file has had. */
function formerServices({ live: { tree, inventory } }: UnitBuilder, { quadlet }: DesiredUnit): string[] {
  if (quadlet === undefined || tree.quadlets?.pathOf(quadlet) === undefined) return [];
  const recorded = Object.keys(inventory.units).filter((name) => inventory.units[name]?.quadlet === quadlet);
  return union(recorded, [tree.quadlets.serviceOf(quadlet)]);
}

/** The instances that left an entry. One that the policy excludes stays in the inventory, for a later run to remove. */
function departedInstances({ live, target, policy }: UnitBuilder, { name, instances }: DesiredUnit): string[] {
  const departed = without(live.inventory.units[name]?.instances, instances);
  const excluded = departed.filter((instance) => isExcluded(policy, withInstance(name, instance), name));
  const entry = target.inventory.units[name];
  if (entry && excluded.length > 0) entry.instances = [...entry.instances, ...excluded];
  return without(departed, excluded).map((instance) => withInstance(name, instance));
}
