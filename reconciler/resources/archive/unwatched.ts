import { covers } from '../../fs/paths.js';
import type { Desired, DesiredArchive } from '../../model/desired.js';
import { treeAfter } from '../../model/live.js';
import { runsFrom, watchedPaths } from '../../unit/paths.js';
import type { TargetBuilder } from '../builder.js';
import { throughLinks } from '../paths/links.js';
import { archiveDiagnostic } from './messages.js';

/** Warns of each unit that gets a new archive under the same path, and that would go on running the old one. */
export function warnOfUnwatching(
  { live, target, diagnostics }: TargetBuilder,
  desired: Desired,
  { path, place }: DesiredArchive,
): void {
  const after = treeAfter(live, target);
  for (const [unit, wanted] of Object.entries(target.units)) {
    const leadsHere = (own: string): boolean =>
      throughLinks(desired, own).some((other) => covers(path, other) || covers(other, path));
    if ([...watchedPaths(after, unit, wanted).keys()].some(leadsHere)) continue;
    const before = runsFrom(live.tree, unit);
    const used = runsFrom(after, unit).find(
      (own) => before.includes(own) && throughLinks(desired, own).some((other) => covers(path, other)),
    );
    if (used) diagnostics.push(archiveDiagnostic('unwatched', { unit, used }, { place, unit }));
  }
}
