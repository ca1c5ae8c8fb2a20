import { defineDiagnostics, type Diagnostic, type Params } from '../../../reconciler/index.js';
import { shortRevision } from '../../report/style.js';

/** `restored` is the generation that the earlier rollback went back to. */
type Undoing = Params<'project' | 'scope'> & { generation: number; revision?: string; restored: number };

export const historyDiagnostic = defineDiagnostics({
  'undoes-rollback': ({ project, scope, generation, revision, restored }: Undoing) => [
    'warning',
    `this undoes an earlier rollback of ${project} (${scope}), and brings back generation ${generation}` +
      (revision === undefined ? '' : ` (revision ${shortRevision(revision)})`),
    furtherBack(restored),
  ],
});

/** Whether a diagnostic of a rollback's result has been given as progress too. */
export function isAnnouncedByRollback({ code }: Diagnostic): boolean {
  return code === ('undoes-rollback' satisfies Parameters<typeof historyDiagnostic>[0]);
}

function furtherBack(restored: number): string {
  if (restored === 0) return 'there is nothing further back: that rollback undid the first deploy';
  if (restored === 1) return 'to go further back, name generation 0, which undoes the first deploy too';
  return `to go further back, name a generation before ${restored}; "sysinit history" lists them`;
}
