import type { Desired } from '../model/desired.js';
import { mergeInventories } from '../model/inventory.js';
import type { Live } from '../model/live.js';
import type { State } from '../model/state.js';
import type { HostReader } from '../ports.js';
import { UnitTree } from '../unit/tree.js';
import { RESOURCE_KINDS } from './kinds.js';

/** Reads one scope of a host in bulk: its unit folders, systemd's units, and whatever each kind needs. */
export async function observe(reader: HostReader, state: State, desired: Desired): Promise<Live> {
  const { pendingTransaction: pending } = state;
  const inventory = pending
    ? [pending.rollback.inventory, state.inventory, pending.inventory].reduce(mergeInventories)
    : state.inventory;
  const [units, layout, entries, observations] = await Promise.all([
    reader.listUnits(),
    reader.layout(),
    reader.readUnitTree(),
    Promise.all(RESOURCE_KINDS.map((kind) => kind.observe(reader, { state, inventory }, desired))),
  ]);
  const tree = new UnitTree(layout, entries);
  return {
    tree,
    recorded: tree.with(observations.flatMap(({ recorded }) => [...(recorded?.(tree) ?? [])])),
    files: new Map(observations.flatMap(({ files = [] }) => [...files])),
    accounts: new Map(observations.flatMap(({ accounts = [] }) => [...accounts])),
    units,
    state,
    inventory,
    pendingStarts: new Set(pending?.start),
  };
}
