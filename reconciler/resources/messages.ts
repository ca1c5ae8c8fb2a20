import { defineDiagnostics } from '../model/diagnostic.js';
import type { Params } from '../model/reason.js';

/** The diagnostics that more than one kind gives. */
export const commonDiagnostic = defineDiagnostics({
  'not-pruned': ({ path }: Params<'path'>) => [
    'warning',
    `${path} has left the manifests, but it is no longer what sysinit wrote, so it stays`,
    'remove it by hand if nobody needs it',
  ],
  'original-deleted': ({ path, copy }: Params<'path' | 'copy'>) => [
    'warning',
    `the original of ${path} cannot be given back: ${copy} has been deleted`,
  ],
  'original-blocked': ({ path, copy, mayReplace }: Params<'path' | 'copy'> & { mayReplace: boolean }) => [
    'warning',
    `something else has taken the place of ${path}, and stays; the original is kept as ${copy}`,
    mayReplace ? { name: 'adopt', effect: 'put the original there, and keep a copy of what is there now' } : undefined,
  ],
  'acl-narrowed': ({ path }: Params<'path'>) => [
    'warning',
    `${path} has an ACL, and its new mode limits what that grants`,
    "the group's bits of the mode are the ACL's mask, so give them all that the ACL is to grant",
  ],
  'acl-widened': ({ path }: Params<'path'>) => [
    'note',
    `${path} has an ACL that grants more than its mode in the manifests, and keeps it`,
    'see it with getfacl, and remove it with "setfacl -b"',
  ],
  'acl-on-secret': ({ path }: Params<'path'>) => [
    'warning',
    `${path} keeps the ACL that it has, which may let others read it`,
    'see it with getfacl, and remove it with "setfacl -b"',
  ],
  'original-exposed': ({ path, copy }: Params<'path' | 'copy'>) => [
    'warning',
    `${path} is not given back, since the folder that kept other users from it has gone; it is kept as ${copy}`,
    'make that folder again, and roll back once more',
  ],
});
