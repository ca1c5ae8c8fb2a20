import type { PathTarget } from '../../model/target.js';

/** What the rest of this folder may ask about a path's role. */
interface RoleTraits {
  /** It is a unit file or a drop-in. */
  hasSettings?: boolean;
  /** It has the unit's own name, where a mask goes too. */
  isMainPath?: boolean;
  isLink?: boolean;
  /** It is a link that only an earlier Install section called for, and goes once the new links are made. */
  isStale?: boolean;
  /** Podman's generator enables a service, or disables it, if the path is there. */
  switches?: 'enable' | 'disable';
}

export const ROLES = {
  definition: { hasSettings: true, isMainPath: true },
  dropin: { hasSettings: true },
  mask: { isMainPath: true },
  link: { isLink: true },
  'stale-link': { isLink: true, isStale: true },
  'instance-link': { switches: 'enable' },
  'disabling-dropin': { switches: 'disable' },
} satisfies Record<string, RoleTraits>;

export type UnitRole = keyof typeof ROLES;

/** A role of another kind has none. */
export function traitsOf({ role }: Pick<PathTarget, 'role'>): RoleTraits {
  return role in ROLES ? ROLES[role as UnitRole] : {};
}
