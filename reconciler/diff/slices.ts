import { prefixOf, stemOf, templateOf, typeOf } from '../unit/name.js';
import { isUp } from '../unit/status.js';
import { append, type UnitTree } from '../unit/tree.js';
import { type Draft, treeAfter } from './draft.js';
import { listOf } from './settings-diff.js';

/** The slices among `going` in which units go on running. Removing their files would lift the limits from those. */
export function occupiedSlices(draft: Draft, going: ReadonlySet<string>): Set<string> {
  const slices = [...going].filter((name) => typeOf(name) === 'slice');
  if (slices.length === 0) return new Set();
  const after = treeAfter(draft.live, draft.goal);
  const members = new Map<string, string[]>();
  for (const [unit, status] of draft.live.units) {
    const goal = draft.goal.units[unit];
    if (!isUp(status) || going.has(unit) || going.has(templateOf(unit) ?? unit) || goal?.state === 'stopped') continue;
    // Only a restart moves a unit to another slice.
    const pinned = draft.live.state.units[unit]?.pinned?.settings?.['Service.Slice'] ?? [];
    const stays = goal?.onChange === 'manual' ? [...pinned, ...slicesOf(draft.live.recorded, unit)] : [];
    for (const slice of new Set([...stays, ...slicesOf(after, unit)].flatMap(withParents)))
      append(members, slice, unit);
  }
  const occupied = slices.filter((name) => members.has(name));
  for (const unit of occupied) {
    const message = `the removal of ${unit} is pending: it holds ${listOf(members.get(unit) ?? [])}`;
    draft.diagnostics.push({ severity: 'note', code: 'pending', unit, message, hint: 'move or stop what runs in it' });
  }
  return new Set(occupied);
}

/** An instance that names no slice runs in one that is called after its template. */
function slicesOf(tree: UnitTree, unit: string): string[] {
  const named = ['Service', 'Scope', 'Socket'].flatMap((section) => tree.expanded(unit, `${section}.Slice`));
  if (named.length > 0 || !templateOf(unit)) return named;
  return ['system', 'app'].map((parent) => `${parent}-${prefixOf(unit).replaceAll('-', '\\x2d')}.slice`);
}

function withParents(slice: string): string[] {
  const parts = stemOf(slice).split('-');
  return parts.map((_part, index) => `${parts.slice(0, index + 1).join('-')}.slice`);
}
