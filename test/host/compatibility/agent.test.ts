import { RELEASES } from '../../compatibility/releases.js';
import { describe, expect, test } from '../support/index.js';
import { importHistory, REPOSITORY } from './repository.js';
import { BLOG_PASS, SITE_PASS } from './scenes/agents.js';
import { breakService, mendServices, newStarts } from './services.js';
import { restore } from './snapshot.js';
import { stored } from './stored.js';
import { sysinit, sysinitJson } from './sysinit.js';

describe.for(RELEASES)('with the files of the agents of %s', (release) => {
  const { proven, history } = stored(release, 'agents-repository');

  async function restoreAgents(host) {
    await restore(host, stored(release, 'agents'));
    await importHistory(host, history);
    await newStarts(host);
  }

  test('a refused revision stays refused, and a suspended unit is left alone until it is resumed', async ({ host }) => {
    await restoreAgents(host);
    await host.systemctl(['stop', 'site', 'queue']);

    // The refused revision would work on this host, so only the agent's memory keeps it out.
    await sysinit(host, SITE_PASS, { exitCode: 1 });
    expect(await newStarts(host)).toEqual(['site 1']);

    await sysinit(host, 'resume queue --project site');
    await sysinit(host, SITE_PASS, { exitCode: 1 });
    expect(await newStarts(host)).toEqual(['queue 1']);
    expect((await sysinitJson(host, 'history --project site')).generations).toMatchObject([{ revision: proven }]);
  });

  test('a proven revision is not refused for a failure of the host', async ({ host }) => {
    await restoreAgents(host);
    await host.sh(`git -C ${REPOSITORY} update-ref refs/heads/main ${proven}`);
    await host.sh(`sed -i 's/sleep infinity/sleep 9999/; s/site-1.broken/never/' /etc/systemd/system/site.service
      systemctl daemon-reload; systemctl restart site`);
    await breakService(host, 'site', 1);
    await sysinit(host, SITE_PASS, { exitCode: 3 });

    await mendServices(host);
    await sysinit(host, SITE_PASS);

    expect(await host.property('site', 'ExecStart')).toContain('sleep infinity');
  });

  test('a project that was rolled back stays suspended until it is resumed', async ({ host }) => {
    await restoreAgents(host);

    await sysinit(host, BLOG_PASS);
    expect(await newStarts(host)).toEqual([]);

    await sysinit(host, 'resume --project blog');
    await sysinit(host, BLOG_PASS);
    expect(await newStarts(host)).toEqual(['blog 2']);
  });

  test('a rollback knows that an agent applies the project, and suspends it', async ({ host }) => {
    await restoreAgents(host);
    await sysinit(host, 'resume');

    await sysinit(host, 'rollback 2 --project blog --settle 0');
    await host.systemctl(['stop', 'blog']);
    await sysinit(host, BLOG_PASS);

    expect(await newStarts(host)).toEqual(['blog 2']);
    expect(await host.property('blog', 'ActiveState')).toBe('inactive');
  });
});
