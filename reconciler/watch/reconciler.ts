import { lastJobs } from '../activation/deferred.js';
import { type Desired, jsonForDigest } from '../model/desired.js';
import { type Diagnostic, diagnosticFrom, hasErrors, toNotice } from '../model/diagnostic.js';
import type { ApplyPolicy } from '../model/policy.js';
import { type ApplyResult, emptyResult } from '../model/result.js';
import { unitsOf } from '../model/step.js';
import { distinct } from '../util/collections.js';
import { digestOf } from '../util/digest.js';
import { Backoff, delayAfter } from './backoff.js';
import { protectOwnUnit } from './own-unit.js';
import type { AgentState, Pass, Refusal, Revision, SourceReading, WatchPorts, WatchSettings } from './pass.js';
import { isFetchingNotice, Prefetcher } from './prefetcher.js';
import { projectRefOf } from './project-ref.js';
import { applySkippingErrors } from './repair.js';
import { classifyResult, failedUnits, failureDiagnostics, rollbackDiagnostics } from './results.js';
import { isSuspensionNotice, suspendedUnits, suspensionNotice, suspensionsFor } from './suspension.js';
import { UnitBackoff } from './unit-backoff.js';

type Candidate = Revision & { digest: string };

/** What is kept between passes for each of the two definitions that a pass may apply. */
interface Slot {
  backoff: Backoff;
  prefetcher: Prefetcher;
}

interface PassOutcome extends Omit<Pass, 'result'> {
  result: ApplyResult;
  revision?: string;
  /** It failed in a way that may pass. */
  fault?: boolean;
}

/** Decides what each pass applies: the source's newest revision or, if that is refused, the last good one. */
export class Reconciler {
  private readonly unitBackoff: UnitBackoff;
  private readonly slots: Record<'candidate' | 'lastGood', Slot>;
  private faults = 0;
  private lastDigest?: string;
  private asked = false;
  private read: { reading?: SourceReading; candidate?: Candidate } = {};
  private saved: string;

  constructor(
    private readonly ports: WatchPorts,
    private readonly settings: WatchSettings,
    private readonly state: AgentState,
  ) {
    this.unitBackoff = new UnitBackoff(ports.clock);
    const newSlot = (): Slot => ({ backoff: new Backoff(ports.clock), prefetcher: new Prefetcher(ports) });
    this.slots = { candidate: newSlot(), lastGood: newSlot() };
    this.saved = JSON.stringify(state);
  }

  /** Has the next pass try whatever was given up or put off. */
  retry(): void {
    this.asked = true;
  }

  /** Ends the downloads and pulls that are under way. */
  async close(): Promise<void> {
    await Promise.all(Object.values(this.slots).map(({ prefetcher }) => prefetcher.cancel()));
  }

  /** `reading` is undefined while the source has not answered. Never throws. */
  async pass(reading: SourceReading | undefined): Promise<Pass> {
    if (reading !== this.read.reading)
      this.read = {
        reading,
        candidate: reading && 'desired' in reading ? { ...reading, digest: this.digestOf(reading) } : undefined,
      };
    const { candidate } = this.read;
    let suspended = suspendedUnits([]);
    let done: PassOutcome;
    try {
      if (candidate) this.recognise(candidate);
      this.resetBackoffs(candidate?.digest);
      const suspensions = suspensionsFor(
        this.ports.suspensions(),
        candidate?.desired.project ?? this.state.projectRef?.project,
      );
      suspended = suspendedUnits(suspensions);
      done = suspended.all ? { result: emptyResult('unchanged') } : await this.converge(candidate, suspended.units);
      done.result.diagnostics.push(...suspensions.map(suspensionNotice));
    } catch (error) {
      done = { result: emptyResult('failed', [diagnosticFrom(error)]), fault: true };
    }
    done.result.diagnostics.push(...(await this.save()));
    this.faults = done.fault ? this.faults + 1 : 0;
    const refused = reading && 'reason' in reading ? reading : this.rejectionOf(candidate?.digest);
    const diagnostics = distinct(
      [...(refused?.diagnostics ?? []), ...(candidate?.diagnostics ?? []), ...done.result.diagnostics],
      toNotice,
    );
    return {
      result: {
        ...done.result,
        diagnostics,
        revision: done.revision,
        refused,
        suspended,
        failing: this.unitBackoff.failing(),
      },
      desired: done.desired,
      deployed: done.deployed,
      again: done.fault ? soonest(delayAfter(this.faults), done.again) : done.again,
      lastJobs: done.lastJobs,
    };
  }

  /** A commit that asks for just what was refused is refused too. Earlier releases had the commit in the digest. */
  private recognise({ revision, desired, digest }: Candidate): void {
    const { state } = this;
    const isNew = digest !== this.lastDigest;
    const earlier = isNew ? digestOf(jsonForDigest([revision, desired, this.settings.policy])) : digest;
    if (state.proven === earlier) state.proven = digest;
    if (state.rejected && [earlier, digest].includes(state.rejected.digest))
      state.rejected = { digest, refusal: { ...state.rejected.refusal, revision } };
  }

  /** A new revision may be the very fix for a unit that keeps dying, so it waits for no backoff. */
  private resetBackoffs(digest: string | undefined): void {
    const asked = this.asked;
    const isNew = digest !== undefined && digest !== this.lastDigest;
    this.asked = false;
    this.lastDigest = digest ?? this.lastDigest;
    if (asked || isNew) {
      this.unitBackoff.clear();
      for (const { backoff } of Object.values(this.slots)) backoff.clear();
    }
    const { rejected } = this.state;
    if (rejected && (asked || (isNew && rejected.digest !== digest))) delete this.state.rejected;
  }

  private async converge(candidate: Candidate | undefined, excluded: string[]): Promise<PassOutcome> {
    const { backoff } = this.slots.candidate;
    const wait = backoff.remaining();
    if (candidate && wait !== undefined) {
      const isProven = candidate.digest === this.state.proven;
      const done: PassOutcome = isProven ? { result: emptyResult('failed') } : await this.enforceLastGood(excluded);
      done.result.diagnostics.push(...backoff.diagnostics);
      return { ...done, again: soonest(done.again, wait) };
    }
    if (candidate && (await this.isMended(candidate, excluded))) delete this.state.rejected;
    const tried =
      candidate && !this.rejectionOf(candidate.digest) ? await this.applyCandidate(candidate, excluded) : undefined;
    if (!tried?.result.missing) return tried ?? this.enforceLastGood(excluded);
    // The revision waits for a download. If its last try failed, that is still how things stand.
    const done = await this.enforceLastGood(excluded, 'unchanged');
    done.result.diagnostics.push(...tried.result.diagnostics.filter(isFetchingNotice), ...backoff.diagnostics);
    return done;
  }

  private async enforceLastGood(excluded: string[], ifNone: 'failed' | 'unchanged' = 'failed'): Promise<PassOutcome> {
    const { backoff } = this.slots.lastGood;
    const again = backoff.remaining();
    if (again !== undefined) return { result: emptyResult('failed', [...backoff.diagnostics]), again };
    const good = this.state.projectRef && (await this.ports.lastGood(this.state.projectRef));
    if (!good) return { result: emptyResult(ifNone) };
    return this.enforce(good.desired, { prune: false, revision: good.revision }, excluded, {
      ...this.slots.lastGood,
      isInForce: true,
    });
  }

  /** Applies the source's revision. Returns undefined if that turns out to be invalid on this host. */
  private async applyCandidate(candidate: Candidate, excluded: string[]): Promise<PassOutcome | undefined> {
    const { desired, revision, digest, unread } = candidate;
    const reject = (reason: Refusal['reason'], diagnostics: Diagnostic[], rollbackFailed?: true): void => {
      this.state.projectRef ??= projectRefOf(desired);
      this.state.rejected = {
        digest,
        refusal: { revision, reason, diagnostics, ...(rollbackFailed && { rollbackFailed }) },
      };
    };
    const isAnySkipped = excluded.length + this.unitBackoff.waiting().length > 0;
    const isInForce = digest === this.state.proven;
    const ownErrors = isInForce || this.settings.dryRun ? [] : ((await this.ports.checkOwnUnit?.(desired)) ?? []);
    if (ownErrors.length > 0) return void reject('invalid', ownErrors);
    const done = await this.enforce(desired, { revision, unread }, excluded, { ...this.slots.candidate, isInForce });
    const { result } = done;
    if (result.missing) return done;
    const kind = classifyResult(result);
    if (kind === 'in-force') {
      const whole = !isAnySkipped && !result.diagnostics.some(isSuspensionNotice);
      this.state.projectRef = projectRefOf(desired);
      const deployed = isInForce || digest === this.state.deployed ? undefined : digest;
      this.state.proven = whole || isInForce ? digest : undefined;
      this.state.deployed = digest;
      return { ...done, deployed, lastJobs: lastJobs(result.diagnostics) };
    }
    if (kind === 'host-fault' || isInForce || this.settings.dryRun) return done;
    if (kind === 'rolled-back') {
      // The units that failed on it are back on a definition that works.
      this.unitBackoff.clear();
      const ofRollback = rollbackDiagnostics(result);
      reject('rolled-back', [...failureDiagnostics(result), ...ofRollback], ofRollback.length > 0 || undefined);
      return { ...done, fault: false, again: 0 };
    }
    // If a plan finds no error, the apply's error came from the host, and the revision is not to blame.
    const errors = await this.planErrors(candidate, excluded);
    if (errors.length === 0) return done;
    reject('invalid', errors);
    return undefined;
  }

  /** Plans an invalid revision again, since its error may have come from the host and been mended there. */
  private async isMended(candidate: Candidate, excluded: string[]): Promise<boolean> {
    if (this.rejectionOf(candidate.digest)?.reason !== 'invalid') return false;
    // A plan that cannot be made must not hold up the repairs.
    const errors = await this.planErrors(candidate, excluded).catch(() => undefined);
    return errors?.length === 0;
  }

  private async planErrors({ desired, unread }: Candidate, excluded: string[]): Promise<Diagnostic[]> {
    const { diagnostics } = await this.ports.plan(desired, this.policyFor(desired, { unread }, excluded));
    return diagnostics.filter(({ severity }) => severity === 'error');
  }

  private async enforce(
    desired: Desired,
    overrides: Partial<ApplyPolicy>,
    excluded: string[],
    { backoff, prefetcher, isInForce }: Slot & { isInForce: boolean },
  ): Promise<PassOutcome> {
    const waiting = this.unitBackoff.waiting();
    const policy = this.policyFor(desired, overrides, [...excluded, ...waiting]);
    const { revision } = overrides;
    if (this.settings.dryRun) {
      const plan = await this.ports.plan(desired, policy);
      return {
        result: { ...emptyResult(hasErrors(plan.diagnostics) ? 'failed' : 'unchanged'), ...plan },
        desired,
        revision,
      };
    }
    const apply = (narrowed: ApplyPolicy): Promise<ApplyResult> => prefetcher.apply(desired, narrowed, isInForce);
    const result = await (isInForce ? applySkippingErrors(apply, policy) : apply(policy));
    if (result.missing) return { result, desired, revision };
    // A fetch that goes on has not yet shown the last try's fault to be over.
    if (!result.diagnostics.some(isFetchingNotice)) backoff.record(result);
    const again = backoff.remaining();
    if (again !== undefined) return { result, desired, revision, again };
    const started = unitsOf(
      result.steps.filter(({ skipped }) => !skipped),
      'start',
      'restart',
    );
    this.unitBackoff.record(started, failedUnits(result), waiting);
    const fault = ['host-fault', 'refused'].includes(classifyResult(result));
    return { result, desired, revision, fault, again: this.unitBackoff.nextTry(waiting) };
  }

  private policyFor(desired: Desired, overrides: Partial<ApplyPolicy>, excluded: string[]): ApplyPolicy {
    const { policy, own, dryRun } = this.settings;
    const { keepRunning, skip } = protectOwnUnit(desired, dryRun ? undefined : own);
    return { ...policy, ...overrides, keepRunning, skip: [...(policy.skip ?? []), ...skip, ...excluded] };
  }

  /** It stands for what a revision asks for, wherever that is written. A refused one may work with other flags. */
  private digestOf({ desired, unread = [] }: Revision): string {
    return digestOf(jsonForDigest([desired, unread, this.settings.policy], 'place', 'origin'));
  }

  private rejectionOf(digest: string | undefined): Refusal | undefined {
    const { rejected } = this.state;
    return rejected && rejected.digest === (digest ?? rejected.digest) ? rejected.refusal : undefined;
  }

  /** If the state cannot be written, it still holds in this process, and the next pass tries again. */
  private async save(): Promise<Diagnostic[]> {
    try {
      if (JSON.stringify(this.state) !== this.saved) await this.ports.saveState(this.state);
      this.saved = JSON.stringify(this.state);
      return [];
    } catch (error) {
      return [{ ...diagnosticFrom(error), severity: 'warning' }];
    }
  }
}

function soonest(time: number | undefined, other: number | undefined): number | undefined {
  return time === undefined || other === undefined ? (time ?? other) : Math.min(time, other);
}
