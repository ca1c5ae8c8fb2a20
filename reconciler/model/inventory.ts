import { mapValues, union } from '../util/collections.js';
import { ENTRY_KEYS, type EntryKey, type Health } from './desired.js';

/** What a project manages on a host, and so what `--prune` may remove. It has a record for each of `ENTRY_KEYS`. */
export interface Inventory {
  units: Record<string, InventoryEntry>;
  /** The paths of `files:`, which carry no ownership comment. */
  files: Record<string, { secret: boolean; keep: boolean }>;
  /** Our unit files and drop-ins, as systemd last loaded them from us. */
  unitFiles: Record<string, { text?: string; private: boolean }>;
  folders: string[];
}

/** What we did for one entry of `units:`, and so what pruning it undoes. */
export interface InventoryEntry {
  defines: boolean;
  mask: boolean;
  instances: string[];
  keep: boolean;
  health?: Health;
  /** Other people's drop-ins on it. They are listed because a deleted one leaves no timestamp to notice it by. */
  foreignDropins?: string[];
}

export function emptyInventory(): Inventory {
  const records = Object.fromEntries(ENTRY_KEYS.map((key) => [key, {}])) as Pick<Inventory, EntryKey>;
  return { ...records, unitFiles: {}, folders: [] };
}

/** The entries that are known by a path, and not by a name. */
export function managedPaths(inventory: Inventory): string[] {
  return ENTRY_KEYS.flatMap((key) => Object.keys(inventory[key])).filter((id) => id.startsWith('/'));
}

/** All that is in either inventory. Where both have an entry, that of `newer` counts. */
export function mergeInventories(older: Inventory, newer: Inventory): Inventory {
  const merged = { ...emptyInventory(), folders: union(older.folders, newer.folders) };
  for (const key of [...ENTRY_KEYS, 'unitFiles'] as const) Object.assign(merged[key], older[key], newer[key]);
  for (const [name, entry] of Object.entries(newer.units)) {
    const { defines = false, mask = false, instances = [] } = older.units[name] ?? {};
    merged.units[name] = {
      ...entry,
      defines: defines || entry.defines,
      mask: mask || entry.mask,
      instances: union(instances, entry.instances),
    };
  }
  return merged;
}

/** The inventory where it is not known which text of each unit file systemd has loaded. */
export function withoutUnitTexts(inventory: Inventory): Inventory {
  return { ...inventory, unitFiles: mapValues(inventory.unitFiles, (file) => ({ private: file.private })) };
}
