import type { Desired, Scope } from '../model/desired.js';
import type { ApplyPolicy } from '../model/policy.js';
import type { ApplyHooks } from '../model/result.js';
import type { Host } from '../ports.js';

/** The apply of one scope. */
export interface Transaction extends ApplyHooks {
  host: Host;
  scope: Scope;
  /** That scope's entries alone. */
  desired: Desired;
  policy: ApplyPolicy;
  /** The other scopes that this run applies. */
  otherScopes: Scope[];
  /** When the run began. Its generations share this time, which ties the scopes together. */
  began: number;
}
