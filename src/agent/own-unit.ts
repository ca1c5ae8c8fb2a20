import { readFileSync } from 'node:fs';
import type { OwnUnit } from '../../reconciler/index.js';
import type { ScopeContext } from '../host/scope-context.js';

/** The service that this process runs in, and the scope of its manager. */
export function findOwnUnit(context: ScopeContext): { unit: OwnUnit; manager: ScopeContext } | undefined {
  const text = readFileSync('/proc/self/cgroup', 'utf8');
  // systemd uses the unified hierarchy or its own named one. The other may be there too, with everyone at its top.
  const [, path = ''] = /^0::(\/.+)$/m.exec(text) ?? /:name=systemd:(.*)$/m.exec(text) ?? [];
  const units = path.split('/').filter((part) => /\.(service|scope)$/.test(part));
  const name = units.at(-1);
  if (!name?.endsWith('.service') || name.startsWith('user@')) return undefined;
  if (context.account && units.some((unit) => unit.startsWith('user@')))
    return { unit: { name, scopes: ['user', `user:${context.account.name}`] }, manager: context };
  return { unit: { name, scopes: ['system'] }, manager: { scope: 'system', project: '' } };
}
