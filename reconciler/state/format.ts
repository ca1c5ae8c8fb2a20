import * as v from 'valibot';
import type { Entry, FileEntry, FolderEntry, LinkEntry } from '../fs/entry.js';
import type { Scope } from '../model/desired.js';
import { emptyInventory, type Inventory } from '../model/inventory.js';
import type { Original } from '../model/original.js';
import { commonReason } from '../model/reason.js';
import type { PendingTransaction, State, UnitRecord } from '../model/state.js';
import { emptyTarget, type PathTarget, type TargetState, type UnitTarget } from '../model/target.js';
import { mapValues } from '../util/collections.js';
import { addContent, type ContentReader, contentText, type Encoded } from './contents.js';

/** The format of the state and of generations. docs/state.md describes it. */
export const STATE_VERSION = 2;

// The stored keys belong to the format, and stay as they are when the model's names change.
interface StoredState extends Pick<
  State,
  'loadedAt' | 'generation' | 'revision' | 'noOriginalsUntil' | 'orphans' | 'owedRestarts' | 'failedRollback'
> {
  version: number;
  originals?: Original[];
  owned: Inventory;
  units: Record<string, Omit<UnitRecord, 'startedWith'> & { pinned?: UnitRecord['startedWith'] }>;
  companions: Scope[];
  owed?: Omit<PendingTransaction, 'rollback' | 'inventory'> & { undo: StoredRollback; claimed: Inventory };
}

interface StoredRollback {
  paths: Record<string, Pick<PathTarget, 'role' | 'unit'> & { entry: StoredEntry | null }>;
  units: Record<string, Omit<UnitTarget, 'removal'> & { leaving?: string }>;
  owned: Inventory;
  folders: string[];
  restoring?: boolean;
}

/** In format 1 a file has its `content`. In format 2 that is in the content store, and `large` if it is not to be read. */
type StoredEntry = LinkEntry | FolderEntry | (Omit<FileEntry, 'content'> & { content?: string; large?: boolean });

export function encodeState(state: State): Encoded {
  const { inventory, units, otherScopes, pendingTransaction, damaged, outdated, ...rest } = state;
  const contents: Encoded['contents'] = new Map();
  const stored: StoredState = {
    version: STATE_VERSION,
    owned: inventory,
    units: mapValues(units, ({ startedWith, ...record }) => ({ ...record, pinned: startedWith })),
    companions: otherScopes,
    ...rest,
  };
  if (pendingTransaction) {
    const { rollback, inventory: claimed, ...work } = pendingTransaction;
    stored.owed = { undo: encodeRollback(rollback, contents), claimed, ...work };
  }
  return { text: JSON.stringify(stored), contents };
}

/** Takes parsed JSON. Undefined if it is damaged. */
export function decodeState(data: unknown, read: ContentReader): State | undefined {
  if (!v.is(STATE, data)) return undefined;
  const { version, owned, units, originals = [], companions, owed, ...rest } = data as unknown as StoredState;
  const state: State = {
    inventory: { ...emptyInventory(), ...owned },
    units: mapValues(units, ({ invocation, pinned, ...record }) => ({ invocation, startedWith: pinned, ...record })),
    originals,
    otherScopes: companions,
    ...rest,
    ...(version < STATE_VERSION && { outdated: true }),
  };
  if (!owed) return state;
  const { undo, claimed, ...work } = owed;
  return {
    ...state,
    pendingTransaction: {
      rollback: decodeRollback(undo, read),
      inventory: { ...emptyInventory(), ...claimed },
      ...work,
    },
  };
}

/** The state's `otherScopes` alone, which spares checking a record for each unit and file. */
export function decodeOtherScopes(data: unknown): State['otherScopes'] {
  return v.is(v.pick(STATE, ['companions']), data) ? (data as StoredState).companions : [];
}

function encodeRollback(
  { paths, units, inventory, folders, isRollback }: TargetState,
  contents: Encoded['contents'],
): StoredRollback {
  return {
    paths: mapValues(paths, ({ entry, role, unit }) => ({ entry: encodeEntry(entry, contents), role, unit })),
    units: mapValues(units, ({ removal, ...unit }) => ({ ...unit, leaving: removal?.text })),
    owned: inventory,
    folders,
    restoring: isRollback,
  };
}

/** A rollback has only one reason for a path and one for a removal, so their wording is not looked at. */
function decodeRollback({ paths, units, owned, folders, restoring }: StoredRollback, read: ContentReader): TargetState {
  return {
    ...emptyTarget({ ...emptyInventory(), ...owned }),
    paths: mapValues(paths, (path) => ({
      ...path,
      entry: decodeEntry(path.entry, read),
      reason: commonReason('restored'),
    })),
    units: mapValues(units, ({ leaving, ...unit }) => ({
      ...unit,
      removal: leaving === undefined ? undefined : commonReason('not-there-before'),
    })),
    folders,
    isRollback: restoring,
  };
}

function encodeEntry(entry: Entry | null, contents: Encoded['contents']): StoredEntry | null {
  if (entry?.kind !== 'file') return entry?.kind === 'special' ? null : entry;
  const { content, ...rest } = entry;
  // A large file has been streamed into the store, as an original or an edit.
  return entry.digest ? { ...rest, large: true } : { ...rest, digest: addContent(contents, entry) };
}

/** A content that is missing stays a digest. The rollback can do without it while it has the file's backup. */
function decodeEntry(stored: StoredEntry | null, read: ContentReader): Entry | null {
  if (stored?.kind !== 'file') return stored;
  const { digest, large, content = '', ...rest } = stored;
  const bytes = digest === undefined || large ? undefined : read(digest);
  return bytes ? { ...rest, content: contentText(bytes, rest.base64) } : { ...rest, content, digest };
}

const strings = v.array(v.string());
const byName = <Schema extends v.GenericSchema>(schema: Schema): v.GenericSchema => v.record(v.string(), schema);
const ENTRY = v.union([
  v.object({ kind: v.literal('file'), digest: v.string(), mode: v.number() }),
  v.object({ kind: v.literal('file'), content: v.string(), mode: v.number() }),
  v.object({ kind: v.literal('link'), target: v.string() }),
  v.object({ kind: v.literal('folder') }),
]);
const INVENTORY = v.object({
  units: byName(v.object({ defines: v.boolean(), mask: v.boolean(), instances: strings, keep: v.boolean() })),
  files: byName(v.object({ secret: v.boolean(), keep: v.boolean() })),
  unitFiles: byName(v.object({ text: v.optional(v.string()), private: v.boolean() })),
  written: v.optional(byName(v.object({ digests: strings, mode: v.number() }))),
  folders: strings,
});
const ROLLBACK = v.object({
  paths: byName(v.object({ entry: v.nullable(ENTRY), role: v.string() })),
  units: byName(v.object({ state: v.string(), onChange: v.string(), restartOn: strings, reloadOn: strings })),
  owned: INVENTORY,
  folders: strings,
});
const TAKEN = { after: v.number(), status: v.picklist(['pending', 'held', 'returned']) };
const ORIGINAL = v.variant('kind', [
  v.object({
    ...TAKEN,
    kind: v.literal('file'),
    path: v.string(),
    copy: v.string(),
    role: v.string(),
    stat: v.object({}),
  }),
  v.object({ ...TAKEN, kind: v.literal('folder'), path: v.string(), role: v.string(), stat: v.object({}) }),
  v.object({ ...TAKEN, kind: v.literal('links'), unit: v.string(), links: byName(v.string()) }),
  v.object({ ...TAKEN, kind: v.literal('run-state'), unit: v.string(), running: v.boolean() }),
]);
const STATE = v.object({
  version: v.picklist([1, STATE_VERSION]),
  originals: v.optional(v.array(ORIGINAL)),
  owned: INVENTORY,
  units: byName(
    v.object({
      invocation: v.optional(v.string()),
      watched: byName(v.string()),
      used: v.optional(byName(v.string())),
      ran: strings,
    }),
  ),
  orphans: v.optional(byName(v.number())),
  failedRollback: v.optional(strings),
  owedRestarts: v.optional(byName(v.string())),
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
      untouched: v.optional(byName(v.string())),
      restart: v.optional(byName(v.string())),
    }),
  ),
});
