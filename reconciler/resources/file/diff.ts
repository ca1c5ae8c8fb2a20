import { hasContentOf, isPrivate } from '../../fs/entry.js';
import type { Change } from '../../model/change.js';
import { entryAt } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import type { PathWrite } from '../../model/target.js';
import { diffFiles } from './text-diff.js';

export function diffFile(
  { scope, live, target }: PlanContext,
  [path, { entry }]: PathWrite,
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
  return {
    ...subject,
    action: present ? 'change' : 'add',
    attributes,
    diff: hasContentOf(present, entry) ? undefined : diffFiles(present, entry, secret, secrets),
  };
}
