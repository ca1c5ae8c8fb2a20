import { defineDiagnostics, type Diagnostic, type Params } from '../../../reconciler/index.js';

const MOST_DIFFERENCES = 10;

export const operationDiagnostic = defineDiagnostics({
  'stale-plan': () => ['error', 'the saved plan is stale: the host or the inputs have changed', 'plan again'],
  'values-unchecked': () => [
    'note',
    'the values of directives were not checked: systemd-analyze is not installed here',
  ],
  'rollback-target': ({ generation, project, scope }: Params<'project' | 'scope'> & { generation: number }) => [
    'note',
    `target: generation ${generation} of ${project} (${scope})`,
  ],
  'user-not-made': ({ scope }: Params<'scope'>) => [
    'note',
    `nothing runs in the scope ${scope}: an apply would make its user`,
  ],
  'system-stays': ({ scope }: Params<'scope'>) => [
    'note',
    `${scope} uses files of the system's scope, which are not rolled back with it`,
    'if they are the cause, run "sysinit rollback"',
  ],
  'suspensions-changed': () => ['error', 'the plan does not heed every suspension'],
  'waiting-for-apply': ({ scope }: Params<'scope'>) => [
    'note',
    `the suspension is stored; waiting for the apply that is under way in the ${scope} scope`,
  ],
  'agent-will-start': ({ units }: { units: string[] }) => [
    'note',
    `an agent has applied this project, and if it runs it starts ${units.join(', ')} again`,
    'to keep a unit down, run "sysinit suspend UNIT" before you stop it',
  ],
});

export function stalePlan(differences: string[]): Diagnostic {
  const more = differences.length - MOST_DIFFERENCES;
  const detail = [...differences.slice(0, MOST_DIFFERENCES), ...(more > 0 ? [`and ${more} more`] : [])];
  return operationDiagnostic('stale-plan', {}, { detail });
}
