import { hasContentOf, isPrivate } from '../../fs/entry.js';
import type { Change } from '../../model/change.js';
import { entryAt } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import type { PathWrite } from '../../model/target.js';
import { diffFiles } from './text-diff.js';

export function diffFile(
  { scope, live, target }: PlanContext,
  [path, { entry, copy }]: PathWrite,
  secrets: string[],
): Change {
  const subject = { scope, path, settings: [] };
  if (!entry) return { ...subject, action: 'remove', attributes: [] };
  const present = entryAt(live, path);
  const [before, after] = [present, entry].map((side) =>
    side?.kind === 'file'
      ? { mode: side.mode.toString(8).padStart(4, '0'), owner: `${side.uid}:${side.gid}` }
      : undefined,
  );
  const attributes = (['mode', 'owner'] as const)
    .map((name) => ({ name, old: before?.[name] ?? null, new: after?.[name] ?? null }))
    .filter(({ old, new: next }) => old !== next);
  const isMarked = [live.inventory, target.inventory].some(({ files }) => files[path]?.secret);
  const secret = isPrivate(present) || isPrivate(entry) || isMarked;
  // Once a file is pruned, it is no longer known whether it was marked as a secret.
  const isShown = !hasContentOf(present, entry) && (copy === undefined || path in live.inventory.files);
  return {
    ...subject,
    action: present ? 'change' : 'add',
    attributes,
    diff: isShown ? diffFiles(present, entry, secret, secrets) : undefined,
  };
}
