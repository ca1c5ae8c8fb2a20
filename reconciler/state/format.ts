import * as v from 'valibot';
import type { Scope } from '../model/desired.js';
import { emptyInventory, type Inventory } from '../model/inventory.js';
import { commonReason } from '../model/reason.js';
import type { Generation, PendingTransaction, State, UnitRecord } from '../model/state.js';
import type { PathTarget, TargetState, UnitTarget } from '../model/target.js';
import { mapValues } from '../util/collections.js';

/** The format of the state and of generations. docs/state.md describes it. */
export const STATE_VERSION = 1;

// The stored keys belong to the format, and stay as they are when the model's names change.
interface StoredState extends Pick<State, 'loadedAt' | 'generation' | 'revision'> {
  version: typeof STATE_VERSION;
  owned: Inventory;
  units: Record<string, Omit<UnitRecord, 'startedWith'> & { pinned?: UnitRecord['startedWith'] }>;
  companions: Scope[];
  owed?: Omit<PendingTransaction, 'rollback' | 'inventory'> & { undo: StoredRollback; claimed: Inventory };
}

interface StoredRollback {
  paths: Record<string, Omit<PathTarget, 'reason'> & { reason?: string }>;
  units: Record<string, Omit<UnitTarget, 'removal'> & { leaving?: string }>;
  owned: Inventory;
  folders: string[];
  restoring?: boolean;
}

export function encodeState({ inventory, units, otherScopes, pendingTransaction, damaged, ...rest }: State): string {
  const stored: StoredState = {
    version: STATE_VERSION,
    owned: inventory,
    units: mapValues(units, ({ startedWith, ...record }) => ({ ...record, pinned: startedWith })),
    companions: otherScopes,
    ...rest,
  };
  if (pendingTransaction) {
    const { rollback, inventory: claimed, ...work } = pendingTransaction;
    stored.owed = { undo: encodeRollback(rollback), claimed, ...work };
  }
  return JSON.stringify(stored);
}

/** Takes parsed JSON. Undefined if it is damaged. */
export function decodeState(data: unknown): State | undefined {
  if (!v.is(STATE, data)) return undefined;
  const { version, owned, units, companions, owed, ...rest } = data as unknown as StoredState;
  const state: State = {
    inventory: { ...emptyInventory(), ...owned },
    units: mapValues(units, ({ invocation, pinned, ...record }) => ({ invocation, startedWith: pinned, ...record })),
    otherScopes: companions,
    ...rest,
  };
  if (!owed) return state;
  const { undo, claimed, ...work } = owed;
  return { ...state, pendingTransaction: { rollback: decodeRollback(undo), inventory: claimed, ...work } };
}

export function isGeneration(data: unknown): data is Generation {
  return v.is(GENERATION, data);
}

function encodeRollback({ paths, units, inventory, folders, isRollback }: TargetState): StoredRollback {
  return {
    paths: mapValues(paths, (path) => ({ ...path, reason: path.reason?.text })),
    units: mapValues(units, ({ removal, ...unit }) => ({ ...unit, leaving: removal?.text })),
    owned: inventory,
    folders,
    restoring: isRollback,
  };
}

/** A rollback has only one reason for a path and one for a removal, so the stored wording is not looked at. */
function decodeRollback({ paths, units, owned, folders, restoring }: StoredRollback): TargetState {
  return {
    paths: mapValues(paths, (path) => ({ ...path, reason: commonReason('restored') })),
    units: mapValues(units, ({ leaving, ...unit }) => ({
      ...unit,
      removal: leaving === undefined ? undefined : commonReason('not-there-before'),
    })),
    inventory: { ...emptyInventory(), ...owned },
    folders,
    isRollback: restoring,
  };
}

const strings = v.array(v.string());
const byName = <Schema extends v.GenericSchema>(schema: Schema): v.GenericSchema => v.record(v.string(), schema);
const ENTRY = v.variant('kind', [
  v.object({ kind: v.literal('file'), content: v.string(), mode: v.number() }),
  v.object({ kind: v.literal('link'), target: v.string() }),
]);
const INVENTORY = v.object({
  units: byName(v.object({ defines: v.boolean(), mask: v.boolean(), instances: strings, keep: v.boolean() })),
  files: byName(v.object({ secret: v.boolean(), keep: v.boolean() })),
  unitFiles: byName(v.object({ text: v.optional(v.string()), private: v.boolean() })),
  folders: strings,
});
const ROLLBACK = v.object({
  paths: byName(v.object({ entry: v.nullable(ENTRY), role: v.string() })),
  units: byName(v.object({ state: v.string(), onChange: v.string(), restartOn: strings, reloadOn: strings })),
  owned: INVENTORY,
  folders: strings,
});
const STATE = v.object({
  version: v.literal(STATE_VERSION),
  owned: INVENTORY,
  units: byName(v.object({ invocation: v.optional(v.string()), watched: byName(v.string()), ran: strings })),
  loadedAt: v.number(),
  generation: v.optional(v.object({ number: v.number() })),
  companions: v.array(v.pipe(v.string(), v.regex(/^(system|global|user:.+)$/))),
  owed: v.optional(
    v.object({
      undo: ROLLBACK,
      claimed: INVENTORY,
      daemonReload: v.boolean(),
      start: strings,
      verify: byName(v.boolean()),
    }),
  ),
});
const GENERATION = v.object({
  version: v.literal(STATE_VERSION),
  number: v.number(),
  time: v.string(),
  summary: v.string(),
  desired: v.object({
    project: v.string(),
    units: v.array(v.object({ name: v.string(), dropins: byName(v.object({ text: v.string() })), instances: strings })),
    files: v.array(v.object({ path: v.string(), content: v.string(), mode: v.number() })),
    secrets: strings,
  }),
});
