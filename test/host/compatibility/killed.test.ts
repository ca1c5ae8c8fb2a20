import { RELEASES } from '../../compatibility/releases.js';
import { describe, expect, test } from '../support/index.js';
import { breakShop, BROKEN, CURRENT, NEXT, observeShop } from './scenes/shop.js';
import { newStarts } from './services.js';
import { restore } from './snapshot.js';
import { stored } from './stored.js';
import { sysinit, sysinitJson } from './sysinit.js';

describe.for(RELEASES)('an apply of %s that was killed between its writes and its restarts', (release) => {
  const snapshots = [stored(release, 'shop'), stored(release, 'shop-killed')];
  const { hosts } = stored(release, 'shop-expected');

  test('is finished by the next', async ({ host }) => {
    await restore(host, ...snapshots);
    await newStarts(host);

    await sysinit(host, `apply -f ${NEXT} --prune --var motd=planned --settle 0`);

    expect(await newStarts(host)).toEqual(['search 1', 'web 4']);
    expect(await observeShop(host)).toEqual(hosts[4]);
    const { generations } = await sysinitJson(host, 'history');
    expect(generations.map(({ generation }) => generation)).toEqual([1, 2, 3, 4]);
  });

  test('is undone along with the next, if that fails', async ({ host }) => {
    await restore(host, ...snapshots);
    await breakShop(host);

    await sysinit(host, `apply -f ${BROKEN} --prune --settle 0`, { exitCode: 3 });

    expect(await observeShop(host)).toEqual(hosts[3]);
    expect((await sysinitJson(host, `plan -f ${CURRENT} --prune`)).steps).toEqual([]);
  });

  test('is undone by a rollback', async ({ host }) => {
    await restore(host, ...snapshots);

    await sysinit(host, 'rollback --settle 0');

    expect(await observeShop(host)).toEqual(hosts[3]);
  });
});
