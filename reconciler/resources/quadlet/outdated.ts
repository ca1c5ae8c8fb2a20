import { publicDiagnostic } from '../../model/diagnostic.js';
import { UNSEEN } from '../../ports.js';
import { effectOf } from '../../unit/classes.js';
import { stemOf } from '../../unit/name.js';
import { quadletSection, quadletTypeOf } from '../../unit/quadlet.js';
import { canonical, valueOf } from '../../unit/settings.js';
import { isUp } from '../../unit/status.js';
import type { UnitTree } from '../../unit/tree.js';
import { union } from '../../util/collections.js';
import { digestOf } from '../../util/digest.js';
import type { TargetBuilder } from '../builder.js';
import type { QuadletEntry } from './entries.js';
import { quadletDiagnostic, quadletReason } from './messages.js';

/** Podman leaves a volume or a network that exists as it is. The change is pending for as long as that very one lives. */
export async function noteOutdated(
  builder: TargetBuilder,
  after: UnitTree,
  { name: unit, quadlet }: QuadletEntry,
): Promise<void> {
  const { reader, live, target, diagnostics } = builder;
  const [type, name, entry] = [quadletTypeOf(quadlet), objectName(after, unit), target.inventory.units[unit]];
  if ((type !== 'volume' && type !== 'network') || !entry || name === undefined) return;
  const [recorded, now] = [live.inventory.units[unit]?.outdated, digestsOf(after, unit)];
  const last = objectName(live.recorded, unit) === name ? digestsOf(live.recorded, unit) : now;
  const differing = (old: Record<string, string>): string[] =>
    union(Object.keys(old), Object.keys(now)).filter((id) => old[id] !== now[id]);
  entry.outdated = undefined;
  if (!recorded && differing(last).length === 0) return;
  const createdAt = await reader.createdAt(type, name);
  // Its service has to make it again, or the next container would, with none of its settings.
  if (createdAt === undefined && isUp(live.units.get(unit)))
    builder.policy = { ...builder.policy, force: { ...builder.policy.force, [unit]: 'restart' } };
  if (createdAt === undefined) return;
  const isSame = recorded !== undefined && [recorded.createdAt, UNSEEN].includes(createdAt);
  const outdated = isSame ? recorded : { createdAt, settings: last };
  const ids = differing(outdated.settings);
  if (ids.length === 0) return;
  entry.outdated = outdated;
  const why = quadletReason('made-earlier', { ids, type, name });
  diagnostics.push(publicDiagnostic('pending', { action: 'change', unit, why }, { unit }));
}

/** A note for each volume whose file goes. */
export function noteKeptVolumes({ live, target, diagnostics }: TargetBuilder): void {
  for (const [unit, { removal }] of Object.entries(target.units)) {
    const name = removal && quadletTypeOf(live.tree.quadletOf(unit) ?? '') === 'volume' && objectName(live.tree, unit);
    if (name) diagnostics.push(quadletDiagnostic('volume-stays', { name }, { unit }));
  }
}

function objectName(tree: UnitTree, unit: string): string | undefined {
  const file = tree.quadletOf(unit);
  const section = quadletSection(file ?? '');
  return file && (valueOf(tree.settings(unit), `${section}.${section}Name`) ?? `systemd-${stemOf(file)}`);
}

/** Every user may read the inventory, so a digest is too short to confirm a guess at a secret. */
function digestsOf(tree: UnitTree, unit: string): Record<string, string> {
  const own = Object.entries(tree.settings(unit)).filter(
    ([id]) => /^(Volume|Network)\.(?!ServiceName|NetworkDeleteOnStop)/.test(id) && effectOf(id) !== 'restart',
  );
  return Object.fromEntries(own.map(([id, values]) => [id, digestOf(canonical(id, values)).slice(0, 4)]));
}
