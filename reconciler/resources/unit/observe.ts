import { type Entry, textOf } from '../../fs/entry.js';
import type { State } from '../../model/state.js';
import type { UnitTree } from '../../unit/tree.js';
import { traitsOf } from './roles.js';

/** Our unit files as we last had systemd load them, where the disk has something else now. */
export function* recordedFiles(tree: UnitTree, state: State): Generator<[string, Entry | null]> {
  const { inventory, pendingTransaction: pending } = state;
  // A file that an unfinished apply wrote for the first time may never have been loaded.
  for (const [path, before] of Object.entries(pending?.daemonReload ? pending.rollback.paths : {})) {
    if (traitsOf(before).hasSettings && !(path in inventory.unitFiles)) yield [path, before.entry];
  }
  for (const [path, file] of Object.entries(inventory.unitFiles)) {
    if (file.text === undefined || file.text === textOf(tree.entries.get(path))) continue;
    yield [path, { kind: 'file', content: file.text, mode: file.private ? 0o600 : 0o644 }];
  }
}
