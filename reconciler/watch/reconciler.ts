import type { ApplyResult } from '../apply/result.js';
import type { Desired } from '../desired.js';
import { digestOf } from '../entry.js';
import { unitsOf } from '../plan/step.js';
import type { ApplyPolicy } from '../policy.js';
import { type Diagnostic, diagnosticFrom, hasErrors } from '../problem.js';
import { delayAfter, UnitBackoff } from './backoff.js';
import { distinct } from './distinct.js';
import type { AgentState, Pass, Refusal, Revision, SourceReading, WatchPorts, WatchSettings } from './pass.js';
import { applySkippingErrors } from './repair.js';
import { ownUnitAction, protectOwnUnit } from './self.js';
import { Backoff } from './setback.js';
import { projectRefOf } from './subject.js';
import { isSuspensionNotice, suspendedUnits, suspensionNotice, suspensionsFor } from './suspension.js';
import { classifyResult, emptyResult, failedUnits, failureDiagnostics } from './verdict.js';

type Offered = Revision & { digest: string };

interface Done extends Omit<Pass, 'result'> {
  result: ApplyResult;
  revision?: string;
  /** It failed in a way that may pass. */
  fault?: boolean;
}

/** Decides what each pass holds the host to: the source's newest revision or, if that is refused, the last good one. */
export class Reconciler {
  private readonly backoff: UnitBackoff;
  private readonly setbacks: Record<'offered' | 'lastGood', Backoff>;
  private faults = 0;
  private lastDigest?: string;
  private asked = false;
  private saved: string;

  constructor(
    private readonly ports: WatchPorts,
    private readonly settings: WatchSettings,
    private readonly memory: AgentState,
  ) {
    this.backoff = new UnitBackoff(ports.clock);
    this.setbacks = { offered: new Backoff(ports.clock), lastGood: new Backoff(ports.clock) };
    this.saved = JSON.stringify(memory);
  }

  /** Has the next pass try whatever was given up or put off. */
  retry(): void {
    this.asked = true;
  }

  /** `reading` is undefined while the source has not answered. Never throws. */
  async pass(reading: SourceReading | undefined): Promise<Pass> {
    const offered = reading && 'desired' in reading ? { ...reading, digest: this.digestOf(reading) } : undefined;
    let suspended = suspendedUnits([]);
    let done: Done;
    try {
      this.startAfresh(offered?.digest);
      const holds = suspensionsFor(this.ports.holds(), offered?.desired.project ?? this.memory.projectRef?.project);
      suspended = suspendedUnits(holds);
      done = suspended.all ? { result: emptyResult('unchanged') } : await this.converge(offered, suspended.units);
      done.result.diagnostics.push(...holds.map(suspensionNotice));
    } catch (error) {
      done = { result: emptyResult('failed', [diagnosticFrom(error)]), fault: true };
    }
    done.result.diagnostics.push(...(await this.save()));
    this.faults = done.fault ? this.faults + 1 : 0;
    const refused = reading && 'reason' in reading ? reading : this.rejectionOf(offered?.digest);
    const diagnostics = distinct([
      ...(refused?.diagnostics ?? []),
      ...(offered?.diagnostics ?? []),
      ...done.result.diagnostics,
    ]);
    return {
      result: {
        ...done.result,
        diagnostics,
        revision: done.revision,
        refused,
        suspended,
        failing: this.backoff.failing(),
      },
      desired: done.desired,
      again: done.fault ? soonest(delayAfter(this.faults), done.again) : done.again,
      self: done.self,
    };
  }

  /** A new revision may be the very fix for a unit that keeps dying, so it waits for no backoff. */
  private startAfresh(digest: string | undefined): void {
    const asked = this.asked;
    const isNew = digest !== undefined && digest !== this.lastDigest;
    this.asked = false;
    this.lastDigest = digest ?? this.lastDigest;
    if (asked || isNew) for (const waits of [this.backoff, ...Object.values(this.setbacks)]) waits.clear();
    const { rejected } = this.memory;
    if (rejected && (asked || (isNew && rejected.digest !== digest))) delete this.memory.rejected;
  }

  private async converge(offered: Offered | undefined, held: string[]): Promise<Done> {
    const setback = this.setbacks.offered;
    const wait = setback.remaining();
    if (offered && wait !== undefined) {
      const isProven = offered.digest === this.memory.proven;
      const done: Done = isProven ? { result: emptyResult('failed') } : await this.enforceLastGood(held);
      done.result.diagnostics.push(...setback.diagnostics);
      return { ...done, again: soonest(done.again, wait) };
    }
    if (offered && (await this.isMended(offered, held))) delete this.memory.rejected;
    const tried = offered && !this.rejectionOf(offered.digest) ? await this.tryOffered(offered, held) : undefined;
    return tried ?? this.enforceLastGood(held);
  }

  private async enforceLastGood(held: string[]): Promise<Done> {
    const setback = this.setbacks.lastGood;
    const again = setback.remaining();
    if (again !== undefined) return { result: emptyResult('failed', [...setback.diagnostics]), again };
    const good = this.memory.projectRef && (await this.ports.lastGood(this.memory.projectRef));
    if (!good) return { result: emptyResult('failed') };
    return this.enforce(good.desired, { prune: false, revision: good.revision }, held, { setback, isInForce: true });
  }

  /** Undefined if it turns out to be invalid on this host. */
  private async tryOffered(offered: Offered, held: string[]): Promise<Done | undefined> {
    const { desired, revision, digest } = offered;
    const isAnyHeld = held.length + this.backoff.waiting().length > 0;
    const isInForce = digest === this.memory.proven;
    const done = await this.enforce(desired, { revision }, held, { setback: this.setbacks.offered, isInForce });
    const { result } = done;
    const verdict = classifyResult(result);
    if (verdict === 'stands') {
      const whole = !isAnyHeld && !result.diagnostics.some(isSuspensionNotice);
      this.memory.projectRef = projectRefOf(desired);
      this.memory.proven = whole || isInForce ? digest : undefined;
      const { own, dryRun } = this.settings;
      return {
        ...done,
        self: dryRun || held.includes(own?.name ?? '') ? undefined : ownUnitAction(desired, result, own),
      };
    }
    if (verdict === 'fault' || isInForce || this.settings.dryRun) return done;
    const reject = (reason: Refusal['reason'], diagnostics: Diagnostic[]): void => {
      this.memory.projectRef ??= projectRefOf(desired);
      this.memory.rejected = { digest, refusal: { revision, reason, diagnostics } };
    };
    if (verdict === 'crashed') {
      // The units that failed on it are back on a definition that works.
      this.backoff.clear();
      reject('rolled-back', failureDiagnostics(result));
      return { ...done, fault: false, again: 0 };
    }
    // An error that planning does not repeat was the host's.
    const errors = await this.planErrors(desired, held);
    if (errors.length === 0) return done;
    reject('invalid', errors);
    return undefined;
  }

  /** What kept a revision from being planned may have been the host's state, and a plan changes nothing. */
  private async isMended({ desired, digest }: Offered, held: string[]): Promise<boolean> {
    if (this.rejectionOf(digest)?.reason !== 'invalid') return false;
    // A plan that cannot be made must not hold up the repairs.
    const errors = await this.planErrors(desired, held).catch(() => undefined);
    return errors?.length === 0;
  }

  private async planErrors(desired: Desired, held: string[]): Promise<Diagnostic[]> {
    const { diagnostics } = await this.ports.plan(desired, this.policyFor(desired, {}, held));
    return diagnostics.filter(({ severity }) => severity === 'error');
  }

  private async enforce(
    desired: Desired,
    overrides: Partial<ApplyPolicy>,
    held: string[],
    { setback, isInForce }: { setback: Backoff; isInForce: boolean },
  ): Promise<Done> {
    const waiting = this.backoff.waiting();
    const policy = this.policyFor(desired, overrides, [...held, ...waiting]);
    const { revision } = overrides;
    if (this.settings.dryRun) {
      const plan = await this.ports.plan(desired, policy);
      return {
        result: { ...emptyResult(hasErrors(plan.diagnostics) ? 'failed' : 'unchanged'), ...plan },
        desired,
        revision,
      };
    }
    const apply = (narrowed: ApplyPolicy): Promise<ApplyResult> => this.ports.apply(desired, narrowed);
    const result = await (isInForce ? applySkippingErrors(apply, policy) : apply(policy));
    setback.record(result);
    const again = setback.remaining();
    if (again !== undefined) return { result, desired, revision, again };
    const started = unitsOf(
      result.steps.filter(({ skipped }) => !skipped),
      'start',
      'restart',
    );
    this.backoff.record(started, failedUnits(result), waiting);
    const fault = ['fault', 'errors'].includes(classifyResult(result));
    return { result, desired, revision, fault, again: this.backoff.nextTry(waiting) };
  }

  private policyFor(desired: Desired, overrides: Partial<ApplyPolicy>, held: string[]): ApplyPolicy {
    const { policy, own, dryRun } = this.settings;
    const { spare, skip } = protectOwnUnit(desired, dryRun ? undefined : own);
    return { ...policy, ...overrides, spare, skip: [...(policy.skip ?? []), ...skip, ...held] };
  }

  /** Other flags may make a revision work, so they count. */
  private digestOf({ revision, desired }: Revision): string {
    return digestOf(JSON.stringify([revision, desired, this.settings.policy]));
  }

  private rejectionOf(digest: string | undefined): Refusal | undefined {
    const { rejected } = this.memory;
    return rejected && rejected.digest === (digest ?? rejected.digest) ? rejected.refusal : undefined;
  }

  /** The memory holds for this process even if the disk will not take it, and the next pass tries again. */
  private async save(): Promise<Diagnostic[]> {
    try {
      if (JSON.stringify(this.memory) !== this.saved) await this.ports.remember(this.memory);
      this.saved = JSON.stringify(this.memory);
      return [];
    } catch (error) {
      return [{ ...diagnosticFrom(error), severity: 'warning' }];
    }
  }
}

function soonest(time: number | undefined, other: number | undefined): number | undefined {
  return time === undefined || other === undefined ? (time ?? other) : Math.min(time, other);
}
