import { type AgentStatus, causeOf, type PassResult, type Step } from '../../reconciler/index.js';

const MOST_STEPS = 100;

export type EventName =
  | 'deployed'
  | 'drift-repaired'
  | 'refused'
  | 'rolled-back'
  | 'failed'
  | 'recovered'
  | 'unit-failing'
  | 'unit-recovered'
  | 'source-lost'
  | 'source-recovered';

export type EventStep = Pick<Step, 'action' | 'scope' | 'unit' | 'path' | 'account' | 'reason'>;

export interface AgentEvent {
  event: EventName;
  revision?: string;
  unit?: string;
  steps: EventStep[];
  cause?: string;
}

export function stepsTaken({ steps }: Pick<PassResult, 'steps'>): EventStep[] {
  return steps
    .filter(({ skipped }) => !skipped)
    .slice(0, MOST_STEPS)
    .map(({ action, scope, unit, path, account, reason }) => ({ action, scope, unit, path, account, reason }));
}

/** What has begun or ended with a pass. `isDeploy` if it put a new revision in force. */
export function eventsOf(
  before: AgentStatus | undefined,
  now: AgentStatus,
  result: PassResult,
  isDeploy: boolean,
): AgentEvent[] {
  const events: AgentEvent[] = [];
  const add = (event: EventName, more: Partial<AgentEvent> = {}): void =>
    void events.push({ event, revision: now.revision, steps: [], ...more });
  const [steps, { refused, fault, sourceFault, failing }] = [stepsTaken(result), now];

  if (sourceFault && !before?.sourceFault) add('source-lost', { cause: sourceFault });
  if (!sourceFault && before?.sourceFault) add('source-recovered');

  // A later commit that is refused for the same cause, and was not tried, is no news.
  const isUndone = result.outcome === 'rolled-back' && !fault;
  const isRefusalNew = refused !== undefined && (refused.cause !== before?.refused?.cause || isUndone);
  if (fault && (!before?.fault || isDeploy)) add('failed', { revision: result.revision, steps, cause: fault });
  if (isRefusalNew && !(fault && result.rollback)) {
    const event = refused.reason === 'rolled-back' ? 'rolled-back' : 'refused';
    add(event, { revision: refused.revision, steps: isUndone ? steps : [], cause: refused.cause });
  }

  // Starting a unit that keeps dying is no repair.
  const isRetry = steps.every(({ unit }) => [...failing, ...(before?.failing ?? [])].includes(unit ?? ''));
  if (result.outcome === 'applied' && (isDeploy || !isRetry)) add(isDeploy ? 'deployed' : 'drift-repaired', { steps });
  if ((before?.refused ?? before?.fault) && !(refused ?? fault)) add('recovered');

  for (const unit of failing.filter((name) => !before?.failing.includes(name))) {
    const failures = result.failures.filter((failure) => failure.unit === unit);
    add('unit-failing', {
      unit,
      cause: causeOf({ failures, diagnostics: [] }) || `${unit} has stopped again and again`,
    });
  }
  for (const unit of before?.failing ?? []) if (!failing.includes(unit)) add('unit-recovered', { unit });
  return events;
}
