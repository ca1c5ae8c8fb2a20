import { hasContentOf, isPrivate } from '../../fs/entry.js';
import type { Change } from '../../model/change.js';
import { entryAt } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import type { PathWrite } from '../../model/target.js';
import { diffPath } from '../paths/diff.js';
import { diffFiles } from './text-diff.js';

export function diffFile(context: PlanContext, write: PathWrite, secrets: string[]): Change {
  const [{ live, target }, [path, { entry, copy }]] = [context, write];
  const change = diffPath(context, write);
  if (!entry) return change;
  const present = entryAt(live, path);
  const isMarked = [live.inventory, target.inventory].some(({ files }) => files[path]?.secret);
  const secret = isPrivate(present) || isPrivate(entry) || isMarked;
  // Once a file is pruned, it is no longer known whether it was marked as a secret.
  const isShown = !hasContentOf(present, entry) && (copy === undefined || path in live.inventory.files);
  // The diff shows a link.
  const attributes = change.attributes.filter(({ name }) => name !== 'link');
  return { ...change, attributes, diff: isShown ? diffFiles(present, entry, secret, secrets) : undefined };
}
