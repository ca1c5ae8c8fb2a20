import type { ApplyPolicy, Desired, Scope, Step } from '../../../reconciler/index.js';
import type { ScopeContext } from '../../host/scope-context.js';
import type { Approval } from './approval.js';

/** Manifests, and how to treat them. */
export interface ApplyRequest {
  desired: Desired;
  policy: ApplyPolicy;
  /** `user` is the default scope. */
  user?: boolean;
  /** The absolute path of an image. */
  root?: string;
  approved?: Approval;
  /** The scopes to visit, instead of those that the project uses or has used. */
  scopes?: Scope[];
  /** The time of its generations. The hosts of one deploy share it, and a rollback knows them by that. */
  began?: number;
}

/** One scope's part of a request. */
export interface ScopeRequest {
  context: ScopeContext;
  desired: Desired;
  /** Turning lingering on, where that has to come first. */
  linger?: Step;
  /** Its user is made by the system's part of the same request. Until then, its context has no real ids. */
  isNew?: boolean;
}
