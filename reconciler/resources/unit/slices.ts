import { publicDiagnostic } from '../../model/diagnostic.js';
import { treeAfter } from '../../model/live.js';
import { prefixOf, stemOf, templateOf, typeOf } from '../../unit/name.js';
import { isUp } from '../../unit/status.js';
import type { UnitTree } from '../../unit/tree.js';
import { append } from '../../util/collections.js';
import type { UnitBuilder } from './builder.js';
import { unitReason } from './messages.js';

/** The slices among `going` in which units go on running. Removing their files would lift the limits from those. */
export function occupiedSlices(builder: UnitBuilder, going: ReadonlySet<string>): Set<string> {
  const slices = [...going].filter((name) => typeOf(name) === 'slice');
  if (slices.length === 0) return new Set();
  const after = treeAfter(builder.live, builder.target);
  const members = new Map<string, string[]>();
  for (const [unit, status] of builder.live.units) {
    const wanted = builder.target.units[unit];
    if (!isUp(status) || going.has(unit) || going.has(templateOf(unit) ?? unit) || wanted?.state === 'stopped')
      continue;
    // Only a restart moves a unit to another slice.
    const startedWith = builder.live.state.units[unit]?.startedWith?.settings?.['Service.Slice'] ?? [];
    const stays = wanted?.onChange === 'manual' ? [...startedWith, ...slicesOf(builder.live.recorded, unit)] : [];
    for (const slice of new Set([...stays, ...slicesOf(after, unit)].flatMap(withParents)))
      append(members, slice, unit);
  }
  const occupied = slices.filter((name) => members.has(name));
  for (const unit of occupied) {
    const why = unitReason('slice-occupied', { units: members.get(unit) ?? [] });
    builder.diagnostics.push(publicDiagnostic('pending', { action: 'removal', unit, why }, { unit }));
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
