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

/** What an entry leaves to the host. One that defines or masks its unit decides its links. */
export function aspectsLeftBy({ live, policy }: UnitBuilder, unit: DesiredUnit): UnitAspect[] | undefined {
  const left: UnitAspect[] = [];
  if (unit.enabled === undefined && !unit.definition && !unit.masked) left.push('links');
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

  if (tree.layout.hasManager) noteRunStates(builder, newly('run-state'), linked, isForeign);
}

function noteRunStates(
  { live, target }: UnitBuilder,
  decided: string[],
  linked: string[],
  isForeign: (name: string) => boolean,
): void {
  // A unit that was taken over earlier is still the host's, although its file is ours by now.
  const held = new Set(live.state.originals.flatMap((original) => (original.kind === 'links' ? original.unit : [])));
  const names = decided.filter((name) => isForeign(name) || held.has(name) || held.has(templateOf(name) ?? ''));
  // Whatever the entry says, a prune stops the unit that it defines, or all instances of the template.
  const defined = new Set(linked.filter((name) => target.inventory.units[name]?.defines));
  const exposed = runningUnits(live.units).filter((name) => defined.has(name) || defined.has(templateOf(name) ?? ''));
  for (const unit of union(names, exposed)) {
    const running = isUp(live.units.get(unit));
    // A task that happens to run now must not be run again by a rollback.
    if (!running || !isOneshotTask(live.tree.settings(unit))) target.taken.push({ kind: 'run-state', unit, running });
  }
}
