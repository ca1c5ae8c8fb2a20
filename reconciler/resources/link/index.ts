import type { ResourceKind } from '../kind.js';
import { diffPath } from '../paths/diff.js';
import { pathKind } from '../paths/kind.js';
import { roleAt } from '../paths/role.js';
import { pathStep } from '../paths/steps.js';
import { linkReason } from './messages.js';
import { ABSENT_ROLE, addLink, LINK_ROLE } from './resolve.js';

/** The entries of `files:` with `link` or `absent`. */
export const linkKind: ResourceKind = pathKind({
  key: 'links',
  roles: [LINK_ROLE, ABSENT_ROLE],
  entries: ({ links }) => links,
  add: addLink,
  // Whatever is at a path that was to be absent is somebody else's.
  whyKept: ({ live }, path) => Promise.resolve(roleAt(live.inventory, path) === ABSENT_ROLE ? 'forget' : undefined),
  diff: (context, writes) => writes.map((write) => diffPath(context, write)),
  plan: (context, writes) => ({
    write: writes.map((write) =>
      pathStep(context, write, ({ kind }) => linkReason(kind === 'link' ? 'leads-elsewhere' : 'no-link')),
    ),
  }),
});
