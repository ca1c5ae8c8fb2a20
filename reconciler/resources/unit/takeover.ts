import type { LinkEntry } from '../../fs/entry.js';
import type { DesiredUnit } from '../../model/desired.js';
import { controlledUnits, type UnitAspect } from '../../model/inventory.js';
import { existingLinks, withAlso } from '../../unit/install.js';
import { templateOf } from '../../unit/name.js';
import { isOneshotTask } from '../../unit/settings.js';
import { isUp, runningUnits } from '../../unit/status.js';
import type { UnitTree } from '../../unit/tree.js';
import { union, without } from '../../util/collections.js';
import type { UnitBuilder } from './builder.js';
import { isOurs } from './ownership.js';

/** What an entry leaves to the host. One that defines or masks its unit decides everything. */
export function aspectsLeftBy({ live, policy }: UnitBuilder, unit: DesiredUnit): UnitAspect[] | undefined {
  if (unit.definition || unit.masked) return undefined;
  const left: UnitAspect[] = [];
  if (unit.enabled === undefined) left.push('links');
  if (unit.state === 'unmanaged') left.push('run-state');
  // A lifecycle verb sets the entry's own values aside, and must not hand anything back by that.
  const earlier = policy.override && live.inventory.units[unit.name];
  const still = left.filter((aspect) => !earlier || earlier.leaves?.includes(aspect));
  return still.length > 0 ? still : undefined;
}

/** Records the links and the run state of each unit that the host had, when the manifests first come to decide them. */
export function noteTakenUnits(builder: UnitBuilder, after: UnitTree): void {
  const { live, target } = builder;
  const { tree } = live;
  const isForeign = (name: string): boolean => {
    const fragment = tree.fragment(name);
    return fragment !== undefined && !isOurs(builder, fragment);
  };
  const newly = (aspect: UnitAspect): string[] =>
    without([...controlledUnits(target.inventory, aspect)], [...controlledUnits(live.inventory, aspect)]);

  const linked = union(newly('links').flatMap((name) => withAlso(after, name))).filter(isForeign);
  const existing = linked.length > 0 ? existingLinks(tree) : new Map<string, string[]>();
  for (const unit of linked) {
    const targetOf = (path: string): string => (tree.entries.get(path) as LinkEntry).target;
    const links = Object.fromEntries((existing.get(unit) ?? []).map((path) => [path, targetOf(path)]));
    target.taken.push({ kind: 'links', unit, links });
  }

  const names = new Set(tree.layout.hasManager ? newly('run-state').filter(isForeign) : []);
  // Pruning a template stops all its instances, listed or not.
  const instances = runningUnits(live.units).filter((name) => names.has(templateOf(name) ?? ''));
  for (const unit of union(names, instances)) {
    const running = isUp(live.units.get(unit));
    // A task that happens to run now must not be run again by a rollback.
    if (!running || !isOneshotTask(tree.settings(unit))) target.taken.push({ kind: 'run-state', unit, running });
  }
}
