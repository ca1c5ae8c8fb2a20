import type { Host } from '../../support/index.js';
import { commit, exportHistory, REPOSITORY } from '../repository.js';
import { breakService, service } from '../services.js';
import { followChanges } from '../snapshot.js';
import { sysinit } from '../sysinit.js';

/** One pass of each agent. The flags count in the digests that an agent remembers, so they must stay as they are. */
export const SITE_PASS = `watch --once --git ${REPOSITORY} --ref main --prune --settle 0`;
export const BLOG_PASS = 'watch --once -f /srv/blog --settle 0';

/**
 * The agent of `site` follows git. It has proven one commit and refused the next, and `queue` is suspended.
 * The agent of `blog` follows a folder, and is suspended by a rollback from version 2 to version 1.
 */
export async function recordAgents(host: Host) {
  const snapshot = await followChanges(host);
  const site = (version) => ({
    project: 'site',
    units: { site: service('site', version), queue: service('queue', 1) },
    files: { '/srv/site.conf': { content: `version=${version}\n` } },
  });
  const proven = await commit(host, site(1));
  await sysinit(host, SITE_PASS);
  const refused = await commit(host, site(2));
  await breakService(host, 'site', 2);
  await sysinit(host, SITE_PASS, { exitCode: 3 });
  await sysinit(host, 'suspend queue --project site');

  for (const version of [1, 2]) {
    await host.writeManifest({ project: 'blog', units: { blog: service('blog', version) } }, '/srv/blog/sysinit.yaml');
    await sysinit(host, BLOG_PASS);
  }
  await sysinit(host, 'rollback --project blog --settle 0');
  return { agents: await snapshot(), 'agents-repository': { proven, refused, history: await exportHistory(host) } };
}
