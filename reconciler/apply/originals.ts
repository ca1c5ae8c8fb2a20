import { type Entry, type FileEntry, isPrivate, isSameContent } from '../fs/entry.js';
import { copyPath, ORIGINALS_FOLDER } from '../model/copy.js';
import { entryAt, isInClosedFolder } from '../model/live.js';
import { type Original, type OriginalFile, originalFiles, subjectOf } from '../model/original.js';
import type { Plan } from '../model/plan.js';
import type { State } from '../model/state.js';
import type { Write } from '../model/step.js';
import type { UnitLayout } from '../unit/layout.js';
import { without } from '../util/collections.js';
import type { Attempt } from './attempt.js';

/** Keeps a copy of each file that a plan takes over. Returns the state's originals, with the new ones as pending. */
export async function keepOriginals({ host, plan, began }: Attempt, earlier: Original[]): Promise<Original[]> {
  const { live, target } = plan.context;
  const { originals: writes } = plan.displaced;
  if (writes.length + target.taken.length === 0) return earlier;
  const paths = new Set(writes.map(([path]) => path));
  const returned = originalFiles(earlier).filter(({ path, status }) => status === 'returned' && paths.has(path));
  const copies = await host.reader.readPaths(returned.map(({ copy }) => copy));
  const files = writes.map(([path, { role, unit }]): OriginalFile => {
    const present = entryAt(live, path);
    // A takeover that fails again and again must not leave a copy each time.
    const same = returned.find((other) => other.path === path && isSameContent(present, copies.get(other.copy)));
    const copy = same?.copy ?? copyPath(live.tree.layout, ORIGINALS_FOLDER, began, path);
    const wasShielded = (!isPrivate(present) && isInClosedFolder(live, path)) || undefined;
    return { kind: 'file', path, role, unit, copy, stat: statOf(present, live.tree.layout), wasShielded };
  });
  await host.writer.keep(files);
  const after = (await host.store.generationNumbers()).at(-1) ?? 0;
  const taken = [...files, ...target.taken].map((original): Original => ({ ...original, after, status: 'pending' }));
  return [...without(earlier, returned), ...taken];
}

/** The originals once a transaction is over. If it was rolled back, the host has all that it took over. */
export function settleOriginals({ context: { target, policy } }: Plan, originals: Original[]): Original[] {
  const returned = new Set(target.returned);
  return originals.flatMap((original): Original[] => {
    const isReturned = target.isRollback
      ? original.status === 'pending'
      : returned.has(subjectOf(original)) && original.after >= (policy.rollbackTo ?? Infinity);
    if (isReturned) return original.kind === 'file' ? [{ ...original, status: 'returned' }] : [];
    return [original.status === 'pending' ? { ...original, status: 'held' } : original];
  });
}

/** For a rollback's writes. Where a backup has gone, the copy of the original still has the file's attributes. */
export function withPendingCopies(writes: Write[], { originals }: State): Write[] {
  const pending = originalFiles(originals).filter(({ status }) => status === 'pending');
  const copies = new Map(pending.toReversed().map(({ path, copy }) => [path, copy]));
  return writes.map((write) => ({ ...write, copy: copies.get(write.path) }));
}

/** Only root can give a file back to another user. */
function statOf(entry: Entry | undefined, { owner }: UnitLayout): OriginalFile['stat'] {
  const { mode, uid, gid, changedAt } = entry as Partial<FileEntry>;
  return owner.uid === 0 || owner.uid === uid ? { mode, uid, gid, changedAt } : { mode, changedAt };
}
