import type { Entry } from '../../fs/entry.js';
import type { Attribute, Change } from '../../model/change.js';
import { entryAt } from '../../model/live.js';
import type { PlanContext } from '../../model/plan.js';
import type { PathWrite } from '../../model/target.js';

type Facts = Record<string, string | undefined>;

/** One write as people see it. `describe` gives the attributes of one side, besides its mode, owner or target. */
export function diffPath(
  { scope, live }: PlanContext,
  [path, { entry }]: PathWrite,
  describe: (side: Entry) => Facts = () => ({}),
): Change {
  const subject = { scope, path, settings: [] };
  if (!entry) return { ...subject, action: 'remove', attributes: [] };
  const present = entryAt(live, path);
  const [before = {}, after = {}] = [present, entry].map((side) => side && { ...describe(side), ...factsOf(side) });
  const attributes = Object.keys({ ...after, ...before })
    .map((name): Attribute => ({ name, old: before[name] ?? null, new: after[name] ?? null }))
    .filter(({ old, new: next }) => old !== next);
  return { ...subject, action: present ? 'change' : 'add', attributes };
}

function factsOf(entry: Entry): Facts {
  if (entry.kind === 'link') return { link: entry.target };
  if (entry.kind === 'special') return {};
  const { mode, uid, gid, newOwner } = entry;
  return { mode: mode?.toString(8).padStart(4, '0'), owner: `${newOwner?.user ?? uid}:${newOwner?.group ?? gid}` };
}
