import type { Host } from '../../support/index.js';
import { followChanges } from '../snapshot.js';
import { sysinit } from '../sysinit.js';

export const SCOPES_MANIFEST = '/srv/desk/sysinit.yaml';

/** One project with a unit in the system's scope, one in the global scope, and one in a user's. */
export async function recordScopes(host: Host) {
  await host.linger();
  const snapshot = await followChanges(host);
  const Service = { ExecStart: '/bin/sleep infinity' };
  const units = {
    printer: { Service },
    clock: { Service, scope: 'global' },
    notes: { Service, scope: 'user:alice' },
  };
  await host.writeManifest({ project: 'desk', units }, SCOPES_MANIFEST);
  await sysinit(host, `apply -f ${SCOPES_MANIFEST}`);
  return { scopes: await snapshot() };
}
