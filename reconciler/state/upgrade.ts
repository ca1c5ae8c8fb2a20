import { contentDigest, type FileContent } from '../fs/entry.js';
import type { Desired } from '../model/desired.js';
import type { Inventory } from '../model/inventory.js';
import type { State } from '../model/state.js';
import { withoutHeader } from '../unit/header.js';
import { PRIVATE } from '../util/digest.js';

/**
 * Format 1 does not say what we wrote at each path, so that is worked out from the generation that the host is at.
 * A path that an unfinished apply may have written gets no record, and so a copy of it is kept before it changes.
 */
export function withWrittenFrom(state: State, desired: Desired | undefined): State {
  const { inventory, pendingTransaction: pending } = state;
  const written: Inventory['written'] = {};
  const add = (path: string, content: FileContent, mode: number): void => {
    // Whether its folder is open to others is not known here. The next apply makes the digest public if it may be.
    if (!pending?.rollback.paths[path]) written[path] = { digests: [PRIVATE + contentDigest(content)], mode };
  };
  for (const file of desired?.files ?? []) if (file.path in inventory.files) add(file.path, file, file.mode);
  // After a failed apply, the recorded text of a unit file may be an edit by hand.
  const texts = new Set(
    desired?.units.flatMap(({ definition, dropins }) =>
      [definition ?? [], Object.values(dropins)].flat().map(({ text }) => text),
    ),
  );
  for (const [path, { text, private: isSecret }] of Object.entries(inventory.unitFiles)) {
    if (text !== undefined && texts.has(withoutHeader(text))) add(path, { content: text }, isSecret ? 0o600 : 0o644);
  }
  const upgraded = { ...state, inventory: { ...inventory, written } };
  if (!pending) return upgraded;
  const rollback = { ...pending.rollback, inventory: { ...pending.rollback.inventory, written } };
  return { ...upgraded, pendingTransaction: { ...pending, rollback } };
}
