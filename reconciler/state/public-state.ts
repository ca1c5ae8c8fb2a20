import { emptyInventory, type Inventory } from '../model/inventory.js';
import type { State, UnitRecord } from '../model/state.js';
import { emptyTarget } from '../model/target.js';
import { mapValues } from '../util/collections.js';
import { PRIVATE } from '../util/digest.js';

/** The state as any user may read it, so that `plan` needs no root: no secret, and no digest to guess one by. */
export function publicState(state: State): State {
  const { pendingTransaction: pending, generation } = state;
  return {
    ...state,
    inventory: publicInventory(state.inventory),
    units: mapValues(state.units, publicRecord),
    generation: generation && { number: generation.number },
    pendingTransaction: pending && {
      ...pending,
      inventory: publicInventory(pending.inventory),
      rollback: emptyTarget(emptyInventory()),
    },
  };
}

function publicInventory(inventory: Inventory): Inventory {
  return {
    ...inventory,
    // A probe's URL or arguments may hold a secret.
    units: mapValues(inventory.units, (entry) => ({ ...entry, health: undefined })),
    unitFiles: mapValues(inventory.unitFiles, (file) => (file.private ? { private: true } : file)),
    written: mapValues(inventory.written, (file) => ({ ...file, digests: file.digests.map(conceal) })),
  };
}

function publicRecord(record: UnitRecord): UnitRecord {
  return {
    invocation: record.invocation,
    startedWith: record.startedWith?.private ? { private: true } : record.startedWith,
    watched: mapValues(record.watched, conceal),
    used: record.used && mapValues(record.used, conceal),
    ran: record.ran.map(conceal),
    unverified: record.unverified,
  };
}

function conceal(digest: string): string {
  return digest.startsWith(PRIVATE) ? PRIVATE : digest;
}
