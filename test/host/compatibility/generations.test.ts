import { RELEASES } from '../../compatibility/releases.js';
import { describe, expect, test } from '../support/index.js';
import { CURRENT, observeShop } from './scenes/shop.js';
import { newStarts } from './services.js';
import { restore } from './snapshot.js';
import { stored } from './stored.js';
import { sysinit, sysinitJson } from './sysinit.js';

describe.for(RELEASES)('the state and generations of %s', (release) => {
  const { generations, hosts } = stored(release, 'shop-expected');
  const pendingIn = ({ notices }) => notices.filter(({ code }) => code === 'pending').map(({ unit }) => unit);

  test('are listed, call for no change, and still know what is pending and watched', async ({ host }) => {
    await restore(host, stored(release, 'shop'));
    await newStarts(host);

    expect((await sysinitJson(host, 'history')).generations).toMatchObject(generations);
    for (const user of ['bob', 'root']) {
      const plan = await sysinitJson(host, `plan -f ${CURRENT} --prune`, { user });
      expect(plan).toMatchObject({ changes: [], steps: [] });
      expect(pendingIn(plan)).toEqual(['db.service']);
    }
    const result = await sysinitJson(host, `apply -f ${CURRENT} --prune --settle 0`);
    expect(result.outcome).toBe('unchanged');
    expect(await newStarts(host)).toEqual([]);
    expect(await observeShop(host)).toEqual(hosts[3]);

    // That apply may have stored the state anew, in a later format.
    expect((await sysinitJson(host, 'history')).generations).toMatchObject(generations);
    expect(pendingIn(await sysinitJson(host, `plan -f ${CURRENT}`))).toEqual(['db.service']);
  });

  test('restart a unit whose watched path has changed since', async ({ host }) => {
    await restore(host, stored(release, 'shop'));
    await newStarts(host);
    await host.write('/srv/cache.conf', 'size=2\n');

    await sysinit(host, `apply -f ${CURRENT} --settle 0`);

    expect(await newStarts(host)).toEqual(['cache 1']);
  });

  test('can each be rolled back to', async ({ host }) => {
    await restore(host, stored(release, 'shop'));
    await newStarts(host);

    for (const [number, starts] of [
      [1, ['web 1', 'worker-3 1']],
      [2, ['web 2', 'worker-2 1']],
      [3, ['web 3']],
    ]) {
      await sysinit(host, `rollback ${number} --settle 0`);
      expect(await observeShop(host)).toEqual(hosts[number]);
      expect(await newStarts(host)).toEqual(starts);
    }
    const history = await sysinitJson(host, 'history');
    expect(history.generations.map(({ generation }) => generation)).toEqual([1, 2, 3, 4, 5, 6]);
  });
});
