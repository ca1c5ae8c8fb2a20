import {
  type AgentStatus,
  causeOf,
  type Diagnostic,
  isHostFault,
  type Pass,
  type SourceReading,
  union,
} from '../../reconciler/index.js';

// A service that dies every few seconds is up at most passes.
const STAYED_UP = 60_000;

/** One pass, and how the source stood when it began. */
export interface PassReport extends Pass {
  reading?: SourceReading;
  sourceFault?: Diagnostic;
}

/** Works out how the agent stands. What a pass could not look at stays as it was. */
export class StatusTracker {
  private readonly lastFailed = new Map<string, number>();

  constructor(
    private readonly agent: Pick<AgentStatus, 'source' | 'service'>,
    public status: AgentStatus | undefined,
    private readonly now = (): number => performance.now(),
  ) {}

  update({ result, desired, deployed, reading, sourceFault }: PassReport, mask: (text: string) => string): AgentStatus {
    const { status: before } = this;
    const { refused, suspended, outcome } = result;
    if (deployed) this.lastFailed.clear();
    for (const unit of result.failing) this.lastFailed.set(unit, this.now());
    for (const [unit, time] of this.lastFailed) if (this.now() - time > STAYED_UP) this.lastFailed.delete(unit);
    const unseen = (before?.failing ?? []).filter((unit) => suspended.all || suspended.units.includes(unit));
    const fault = suspended.all ? before?.fault : faultOf(result, deployed !== undefined);
    const isInForce = (outcome === 'applied' || outcome === 'unchanged' || deployed) && !suspended.all;
    return (this.status = {
      ...this.agent,
      project: (reading && 'desired' in reading ? reading.desired : desired)?.project ?? before?.project,
      time: new Date().toISOString(),
      revision: isInForce ? result.revision : before?.revision,
      refused: refused
        ? {
            revision: refused.revision,
            reason: refused.reason,
            cause: mask(causeOf({ ...refused, failures: [] })),
            ...(refused.rollbackFailed && { rollbackFailed: true }),
          }
        : reading
          ? undefined
          : before?.refused,
      sourceFault: sourceFault ? mask(sourceFault.message) : reading ? undefined : before?.sourceFault,
      fault: fault ? mask(fault) : undefined,
      failing: union(this.lastFailed.keys(), unseen).sort(),
      suspended: suspended.all,
    });
  }
}

/** What went wrong that is neither a refusal nor a unit that keeps dying. */
function faultOf({ failures, diagnostics, refused, rollback }: Pass['result'], isDeploy: boolean): string {
  if (rollback && rollback.failures.length > 0)
    return `the rollback failed too: ${causeOf({ ...rollback, diagnostics })}`;
  const known = new Set(refused?.diagnostics.map(({ message }) => message));
  return causeOf({
    failures: failures.filter((failure) => isDeploy || isHostFault(failure)),
    diagnostics: diagnostics.filter(({ message }) => !known.has(message)),
  });
}
