import type { Desired } from '../model/desired.js';
import type { Live } from '../model/live.js';
import type { PlanPolicy } from '../model/policy.js';
import { claimedInventory, type State } from '../model/state.js';
import type { HostReader } from '../ports.js';
import { UnitTree } from '../unit/tree.js';
import { union } from '../util/collections.js';
import { RESOURCE_KINDS } from './kinds.js';
import { readOriginals } from './originals.js';

/** Reads one scope of a host in bulk: its unit folders, systemd's units, and whatever each kind needs. */
export async function observe(reader: HostReader, state: State, desired: Desired, policy: PlanPolicy): Promise<Live> {
  const inventory = claimedInventory(state);
  const originals = await readOriginals(reader, state, policy.rollbackTo);
  const observers = union(RESOURCE_KINDS.flatMap((kind) => kind.observe ?? []));
  const [units, layout, entries, observations] = await Promise.all([
    reader.listUnits(),
    reader.layout(),
    reader.readUnitTree(),
    Promise.all(observers.map((read) => read(reader, { state, inventory, originals }, desired))),
  ]);
  const tree = new UnitTree(
    layout,
    new Map([...entries, ...observations.flatMap(({ unitFiles = [] }) => [...unitFiles])]),
  );
  return {
    project: desired.project,
    tree,
    recorded: tree.with(observations.flatMap(({ recorded }) => [...(recorded?.(tree) ?? [])])),
    files: new Map(observations.flatMap(({ files = [] }) => [...files])),
    accounts: new Map(observations.flatMap(({ accounts = [] }) => [...accounts])),
    claims: new Map(observations.flatMap(({ claims = [] }) => [...claims])),
    units,
    state,
    inventory,
    originals,
    pendingStarts: new Set(state.pendingTransaction?.start),
  };
}
