import { covers, type Desired, managedPathsOf, mapEntries, usedByEntry } from '../../../reconciler/index.js';
import { usualLayout } from '../../host/systemd/layout.js';
import type { DiagnosticCollector } from '../collector.js';

/** The system's scope is applied first, so its daemons cannot restart for what a later scope will write. */
export function warnOfLaterScopes(collector: DiagnosticCollector, desired: Desired): void {
  const later = managedPathsOf(mapEntries(desired, (entries) => entries.filter(({ scope }) => scope !== 'system')));
  const layout = usualLayout({ scope: 'system', project: desired.project });
  for (const unit of desired.units.filter(({ scope, onChange }) => scope === 'system' && onChange !== 'manual')) {
    const watched = [...unit.restartOn, ...unit.reloadOn];
    const isWatched = (path: string): boolean =>
      later.wholesOf(watched).includes(path) || watched.some((other) => covers(other, path));
    const path = usedByEntry(later, layout, unit).find((used) => !isWatched(used));
    if (path === undefined) continue;
    collector.warn(
      unit.place,
      `${unit.name} uses ${path}, which is written after the system's scope, so it does not restart when that changes`,
      `Move ${path} to a document with the scope system, and give it an owner.`,
    );
  }
}
