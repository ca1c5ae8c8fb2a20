import type { Desired } from '../model/desired.js';
import type { Diagnostic } from '../model/diagnostic.js';
import type { PlanReport } from '../model/plan.js';
import type { ApplyPolicy } from '../model/policy.js';
import type { ApplyResult, MissingSource } from '../model/result.js';
import type { JobCall } from '../model/step.js';
import type { Clock } from '../ports.js';
import type { OwnUnit } from './own-unit.js';
import type { ProjectRef } from './project-ref.js';
import type { SuspendedUnits, Suspension } from './suspension.js';

export const REFUSAL_REASONS = ['invalid', 'unsigned', 'rolled-back'] as const;

/** Manifests that loaded. */
export interface Revision {
  /** The commit. A folder has none. */
  revision?: string;
  desired: Desired;
  /** The loader's warnings. */
  diagnostics: Diagnostic[];
  /** As in a policy. */
  unread?: string[];
}

/** Why the source's newest revision is not in force. */
export interface Refusal {
  revision?: string;
  reason: (typeof REFUSAL_REASONS)[number];
  /** The old version did not come up again either. */
  rollbackFailed?: boolean;
  diagnostics: Diagnostic[];
}

/** What a source holds now. */
export type SourceReading = Revision | Refusal;

/** What one pass did to the host. In a dry run the outcome is `unchanged`, and the steps are the drift. */
export interface PassResult extends Omit<ApplyResult, 'missing'> {
  /** The commit that it applied or enforced. */
  revision?: string;
  /** Its diagnostics are among the result's too. */
  refused?: Refusal;
  suspended: SuspendedUnits;
  /** The units that keep dying, and are tried again with backoff. */
  failing: string[];
}

/** What the agent must still know after a restart. Revisions are named by a digest. */
export interface AgentState {
  projectRef?: ProjectRef;
  /** The revision that was applied in full. If it fails later, the host is to blame, and it is not refused. */
  proven?: string;
  /** The last revision that was put in force, also in part. */
  deployed?: string;
  rejected?: { digest: string; refusal: Refusal };
}

export interface WatchPorts {
  clock: Clock;
  plan(desired: Desired, policy: ApplyPolicy): Promise<PlanReport>;
  apply(desired: Desired, policy: ApplyPolicy): Promise<ApplyResult>;
  /** Brings a download or an image to the host without the lock. Returns the error if that fails. */
  prefetch(desired: Desired, policy: ApplyPolicy, source: MissingSource, signal: AbortSignal): Promise<Diagnostic[]>;
  /** Asks for another pass. Without it there is only one, which then waits for its downloads. */
  wake?(): void;
  /** What the project's stored generations hold. */
  lastGood(projectRef: ProjectRef): Promise<Omit<Revision, 'diagnostics'> | undefined>;
  /** What would keep the agent itself from starting under a definition. */
  checkOwnUnit?(desired: Desired): Promise<Diagnostic[]>;
  suspensions(): Suspension[];
  saveState(state: AgentState): Promise<void>;
}

export interface WatchSettings {
  policy: ApplyPolicy;
  dryRun?: boolean;
  own?: OwnUnit;
}

export interface Pass {
  result: PassResult;
  /** What the pass applied. */
  desired?: Desired;
  /** Set if it put a new revision in force, rather than repair drift: that revision's digest. */
  deployed?: string;
  /** When another pass is due, if before the interval ends. */
  again?: number;
  /** The stops and restarts that are left, since they end the agent too. */
  lastJobs?: JobCall[];
}
