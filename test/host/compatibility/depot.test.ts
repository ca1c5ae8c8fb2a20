import { releasesWith } from '../../compatibility/releases.js';
import { STATE } from '../apply/support.js';
import { describe, expect, type Host, test } from '../support/index.js';
import { receivedEvents, receiveEvents } from './events.js';
import { DEPOT, DEPOT_PASS, DEPOT_PLAN, observeDepot, revertDepot } from './scenes/depot.js';
import { breakService, mendServices, newStarts } from './services.js';
import { invocations, OLD_TIME, restore } from './snapshot.js';
import { stored } from './stored.js';
import { sysinit, sysinitJson } from './sysinit.js';

// No test here starts the download server, so each download has to come from the content store.
describe.for(releasesWith('depot'))('with the downloads, archives and originals of %s', (release) => {
  const { generations, attempts, agents, hosts } = stored(release, 'depot-expected');

  async function restoreDepot(host: Host) {
    await restore(host, stored(release, 'depot'));
    // On the recorded host, these changed after their daemons had started. A chown renews the time of the inode.
    await host.sh('cd /opt/depot; chown -hR root app-2 current meter');
    await newStarts(host);
  }

  test('the first apply changes nothing, and each generation and original comes back', async ({ host }) => {
    await restoreDepot(host);
    await revertDepot(host);
    const before = await invocations(host);
    const plan = (user: string) => sysinitJson(host, `plan -f ${DEPOT} --prune`, { user });
    const nothing = { changes: [], steps: [] };

    expect(await Promise.all(['bob', 'root'].map(plan))).toMatchObject([nothing, nothing]);
    const result = await sysinitJson(host, `apply -f ${DEPOT} --prune --settle 0`);
    expect(result).toMatchObject({ ...nothing, outcome: 'unchanged' });
    // That apply may have stored more about the running units than the release did.
    expect(await plan('root')).toMatchObject(nothing);
    expect(await invocations(host)).toEqual(before);
    expect(await observeDepot(host)).toEqual(hosts[2]);
    expect([generations.length, attempts.length]).toEqual([2, 1]);
    expect(await sysinitJson(host, 'history')).toMatchObject({ generations, attempts });

    for (const number of [1, 2, 0]) {
      await sysinit(host, `rollback ${number} --settle 0`);
      expect(await observeDepot(host), `generation ${number}`).toEqual(hosts[number]);
    }
    expect(await host.sh('stat -c %Y /opt/depot/depot.conf')).toBe(String(OLD_TIME));
    expect(await host.sh(`find ${STATE}/depot/edits -type f -exec cat {} +`)).toBe('edited');
  });

  test('a saved plan with a rollout applies, and restarts only what it changes', async ({ host }) => {
    await restoreDepot(host);

    await sysinit(host, `apply --plan ${DEPOT_PLAN} --settle 0`);

    expect(await observeDepot(host)).toEqual(hosts[3]);
    expect(await newStarts(host)).toEqual(['pool-1 3', 'pool-2 3', 'tool 3']);
  });

  test("the revisions of an agent's folder stay refused and proven, and neither is news", async ({ host }) => {
    await restoreDepot(host);
    expect((await sysinitJson(host, `status -f ${DEPOT}`, { user: 'bob' })).agents).toMatchObject(agents);

    // The refused revision would work on this host, so only the agent's memory keeps it out.
    await sysinit(host, `${DEPOT_PASS} ${await receiveEvents(host)}`, { exitCode: 1 });
    expect(await newStarts(host)).toEqual([]);
    expect(await receivedEvents(host)).toEqual([]);

    // A revision that was not proven would be refused for this failure of the host.
    await revertDepot(host);
    await host.sh(`sed -i 's/VERSION=1/VERSION=edited/; s/relay-1.broken/never/' /etc/systemd/system/relay.service
      systemctl daemon-reload; systemctl restart relay`);
    await breakService(host, 'relay', 1);
    await sysinit(host, DEPOT_PASS, { exitCode: 3 });
    await mendServices(host);
    await sysinit(host, DEPOT_PASS);

    expect(await observeDepot(host)).toEqual(hosts[2]);
    expect((await sysinitJson(host, 'history')).generations).toMatchObject(generations);
  });
});
