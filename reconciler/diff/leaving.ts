import type { DesiredUnit } from '../desired.js';
import { isExcluded } from '../policy.js';
import { isTemplate, templateOf, withInstance } from '../unit/name.js';
import { append } from '../unit/tree.js';
import type { Draft } from './draft.js';
import { runnableNames } from './entries.js';
import { union, UNMANAGED } from './goal.js';
import { isPackaged, LEFT, pruneUnits } from './prune.js';
import { without } from './settings-diff.js';
import { isOurs } from './unit-files.js';

/** Marks what goes away as stopped, and gives the units that lose all their links, each with the reason. */
export function findLeaving(draft: Draft, entries: DesiredUnit[], selected: DesiredUnit[]): Map<string, string> {
  const { live, goal } = draft;
  const listed = new Map(entries.map((unit) => [unit.name, unit.definition !== undefined || unit.masked === true]));
  const leaving = new Map<string, string>();
  const stop = (name: string, reason: string): void => {
    goal.units[name] = { ...UNMANAGED, state: 'stopped', leaving: reason };
    leaving.set(name, reason);
  };
  for (const unit of selected) {
    for (const name of departedInstances(draft, unit))
      if (!listed.has(name)) stop(name, 'the instance left the manifests');
    const ourFileGoes = unit.masked && isOurs(draft, `${live.tree.layout.configDir}/${unit.name}`);
    if (ourFileGoes && !isPackaged(draft, unit.name)) leaving.set(unit.name, 'a mask takes the place of its file');
  }

  const loaded = new Map<string, string[]>();
  for (const name of live.units.keys()) append(loaded, templateOf(name) ?? name, name);
  for (const name of pruneUnits(draft, listed)) {
    const recorded = runnableNames({ name, instances: live.owned.units[name]?.instances ?? [] });
    if (isTemplate(name)) leaving.set(name, LEFT);
    // An instance with a file of its own outlives its template.
    for (const unit of union(recorded, loaded.get(name) ?? [])) if (!listed.get(unit)) stop(unit, LEFT);
  }
  return leaving;
}

/** One that the policy leaves alone stays claimed, for a later run to remove. */
function departedInstances({ live, goal, policy }: Draft, { name, instances }: DesiredUnit): string[] {
  const departed = without(live.owned.units[name]?.instances, instances);
  const held = departed.filter((instance) => isExcluded(policy, withInstance(name, instance), name));
  const claim = goal.owned.units[name];
  if (claim && held.length > 0) claim.instances = [...claim.instances, ...held];
  return without(departed, held).map((instance) => withInstance(name, instance));
}
