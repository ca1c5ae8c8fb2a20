import { type Entry, entryDigest } from '../fs/entry.js';
import { templateOf } from '../unit/name.js';
import { mapValues, union } from '../util/collections.js';
import { PRIVATE, sameDigest } from '../util/digest.js';
import { type DesiredUnit, type Health, type Rollout, runnableNames, type Scope } from './desired.js';

/** What a project manages on a host, and so what `--prune` may remove. */
export interface Inventory {
  units: Record<string, InventoryEntry>;
  /** The paths of `files:`, which carry no ownership comment. */
  files: Record<string, ManagedPath>;
  /** Our unit files and drop-ins, as systemd last loaded them from us. */
  unitFiles: Record<string, { text?: string; private: boolean }>;
  /** For each path of `files` and `unitFiles`, where it is known. */
  written: Record<string, Written>;
  folders: string[];
}

export interface ManagedPath {
  secret: boolean;
  keep: boolean;
  /** As in the path's target. Absent for a plain file. */
  role?: string;
  /** The URL that its digest was checked against, as it is shown. */
  url?: string;
  /** As in the file's entry. */
  sourceFolder?: string;
  /** A prune had to leave it, since it was in use. Any later apply removes it once it is free. */
  pruned?: boolean;
  /** For a directory: each attribute that its entry names, with the value from before that. Null if we made it so. */
  overrides?: Partial<Record<'mode' | 'uid' | 'gid', number | null>>;
}

/** What we wrote at a path. */
export interface Written {
  /** There are several while applies are unfinished, since each may have written its own. */
  digests: string[];
  /** As the manifests had it; 0 for a link. */
  mode: number;
}

/** Another project's hold on a path of `files:`. */
export interface Claim {
  project: string;
  scope: Scope;
  written?: Written;
}

/** What an entry may decide of a unit besides its files. */
export type UnitAspect = 'links' | 'run-state';

/** What we did for one entry of `units:`, and so what pruning it undoes. */
export interface InventoryEntry {
  defines: boolean;
  /** The name of its Quadlet file. */
  quadlet?: string;
  /** A volume or network that Podman made before its settings changed: when, and a digest of each setting of that time. */
  outdated?: { createdAt: string; settings: Record<string, string> };
  mask: boolean;
  instances: string[];
  keep: boolean;
  health?: Health;
  rollout?: Rollout;
  /** Other people's drop-ins on it. They are listed because a deleted one leaves no timestamp to notice it by. */
  foreignDropins?: string[];
  /** Someone else had masked it, and the entry left it so. */
  foreignMask?: boolean;
  /** What it does not decide. */
  leaves?: UnitAspect[];
  /** How it reacts to a change, where that is not the default. */
  reacts?: Pick<DesiredUnit, 'onChange' | 'restartOn' | 'reloadOn'>;
}

export function emptyInventory(): Inventory {
  return { units: {}, files: {}, unitFiles: {}, written: {}, folders: [] };
}

/** All that is in either inventory. Where both have an entry, that of `newer` counts. */
export function mergeInventories(older: Inventory, newer: Inventory): Inventory {
  const merged = { ...emptyInventory(), folders: union(older.folders, newer.folders) };
  for (const key of ['units', 'files', 'unitFiles', 'written'] as const)
    Object.assign(merged[key], older[key], newer[key]);
  for (const [name, entry] of Object.entries(newer.units)) {
    const { defines = false, mask = false, instances = [] } = older.units[name] ?? {};
    merged.units[name] = {
      ...entry,
      defines: defines || entry.defines,
      mask: mask || entry.mask,
      instances: union(instances, entry.instances),
    };
  }
  for (const [path, written] of Object.entries(newer.written))
    merged.written[path] = { ...written, digests: union(older.written[path]?.digests ?? [], written.digests) };
  return merged;
}

/** The inventory where it is not known which text of each unit file systemd has loaded. */
export function withoutUnitTexts(inventory: Inventory): Inventory {
  return { ...inventory, unitFiles: mapValues(inventory.unitFiles, (file) => ({ private: file.private })) };
}

/** Whether an entry is one that we wrote. Undefined if that cannot be told. */
export function isAsWritten(entry: Entry | undefined, written: Written | undefined): boolean | undefined {
  if (entry?.kind === 'file' && (!written || entry.unreadable)) return undefined;
  if (!entry || !written) return false;
  // A digest that is hidden from the caller is always that of a file.
  const digests = entry.kind === 'file' ? written.digests : written.digests.filter((digest) => digest !== PRIVATE);
  return digests.some((digest) => sameDigest(digest, entryDigest(entry)));
}

/** The units for which the entries decide an aspect. A template counts by itself only if its file is ours. */
export function controlledUnits({ units }: Inventory, aspect: UnitAspect): Set<string> {
  return new Set(
    Object.entries(units).flatMap(([name, { instances, defines, mask, leaves }]) => {
      if (leaves?.includes(aspect)) return [];
      return [...(defines || mask ? [name] : []), ...runnableNames({ name, instances })];
    }),
  );
}

/** The units that systemd runs for the entries. */
export function listedUnits({ units }: Inventory): string[] {
  return Object.entries(units).flatMap(([name, { instances }]) => runnableNames({ name, instances }));
}

/** The entry of a unit, or else that of its template. */
export function entryFor({ units }: Inventory, unit: string): InventoryEntry | undefined {
  return units[unit] ?? units[templateOf(unit) ?? ''];
}
