import type { OwnUnit } from '../../reconciler/index.js';
import { resolvedScope, type ScopeContext } from '../host/scope-context.js';
import { findOwnUnit } from '../host/systemd/own-unit.js';

/** The service that the agent runs in, and the scope of its manager. */
export function ownUnitOf(context: ScopeContext): { unit: OwnUnit; manager: ScopeContext } | undefined {
  const ofUser = context.account && findOwnUnit(context);
  if (ofUser) return { unit: { name: ofUser, scopes: ['user', resolvedScope(context)] }, manager: context };
  const name = findOwnUnit({});
  return name ? { unit: { name, scopes: ['system'] }, manager: { scope: 'system', project: '' } } : undefined;
}
