import { type PlanPolicy, union } from '../../../reconciler/index.js';
import { hasManager, type ScopeContext } from '../../host/scope-context.js';
import { findOwnUnit } from '../../host/systemd/own-unit.js';

/** The policy for one scope, with the unit in it that this process runs in. */
export function withOwnUnit<Policy extends PlanPolicy>(policy: Policy, context: ScopeContext): Policy {
  const own = hasManager(context) ? findOwnUnit(context) : undefined;
  return own ? { ...policy, keepRunning: union(policy.keepRunning ?? [], [own]) } : policy;
}
