import { type Desired, managedPathsOf, pathEntriesOf, usageOfEntry } from '../../../reconciler/index.js';
import { usualLayout } from '../../host/systemd/layout.js';
import type { DiagnosticCollector } from '../collector.js';

/** The system's scope is applied first, so its daemons cannot restart for what a later scope will write. */
export function warnOfLaterScopes(collector: DiagnosticCollector, desired: Desired): void {
  const later = pathEntriesOf(desired).filter(({ scope }) => scope !== 'system');
  if (later.length === 0) return;
  const managed = managedPathsOf(desired);
  const layout = usualLayout({ scope: 'system', project: desired.project });
  for (const unit of desired.units.filter(({ scope, onChange }) => scope === 'system' && onChange !== 'manual')) {
    const { runsFrom, watches } = usageOfEntry(managed, layout, unit);
    const used = later.find(({ path }) => runsFrom(path) && !watches(path));
    if (used === undefined) continue;
    collector.warn(
      unit.place,
      `${unit.name} uses ${used.path}, which is written after the system's scope, so it does not restart when that changes`,
      `Move ${used.path} to a document with the scope system, and give it an owner.`,
    );
  }
}
