import { type Entry, type FileEntry, hasContentOf, isHidden, isPrivate } from '../../fs/entry.js';
import type { Diagnostic } from '../../model/diagnostic.js';
import type { PlanContext } from '../../model/plan.js';
import type { PlannedStep } from '../../model/step.js';
import type { PathWrite } from '../../model/target.js';
import type { TargetBuilder } from '../builder.js';
import { mayAdopt } from '../originals.js';
import { isManaged, isUndoneArchive, type Objection } from './add.js';
import { isOurFile, otherWriter } from './claims.js';
import { pathDiagnostic, pathReason } from './messages.js';
import { pathStep } from './steps.js';

/** The rules for putting a regular file at a path. `difference` shows how a foreign file differs from it. */
export function objectionToFile(
  builder: TargetBuilder,
  path: string,
  entry: FileEntry,
  difference?: (present: Entry) => string[],
): Objection {
  const { live } = builder;
  return (present): Diagnostic | undefined => {
    if (isUndoneArchive(builder, present)) return undefined;
    if (present.kind !== 'file' && present.kind !== 'link')
      return pathDiagnostic('not-a-file', { path, isOurs: isManaged(live, path) });
    if (isOurFile(live, path)) return undefined;
    if (!hasContentOf(present, entry) && !mayAdopt(builder, path))
      return pathDiagnostic(
        'foreign-file',
        { path, claim: otherWriter(live, path) },
        { detail: difference?.(present) },
      );
    const opensUp = isPrivate(present) && !isPrivate(entry) && !isHidden(present);
    return opensUp ? pathDiagnostic('becomes-readable', { path }) : undefined;
  };
}

export function fileStep(context: PlanContext, write: PathWrite): PlannedStep {
  return pathStep(context, write, (present) =>
    hasContentOf(present, write[1].entry) ? undefined : pathReason('content-differs'),
  );
}
