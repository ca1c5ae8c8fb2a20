import { RELEASES } from '../../compatibility/releases.js';
import { expect, test } from '../support/index.js';
import { NEXT, observeShop } from './scenes/shop.js';
import { newStarts } from './services.js';
import { restore } from './snapshot.js';
import { stored } from './stored.js';
import { sysinit } from './sysinit.js';

test.for(RELEASES)('a plan that %s saved applies, but only with what it was made from', async (release, { host }) => {
  await restore(host, stored(release, 'shop'));
  await newStarts(host);

  await host.sh(`cp ${NEXT}/logo.bin /run; printf '\\377' >>${NEXT}/logo.bin`);
  const { stderr } = await sysinit(host, 'apply --plan /srv/next.plan --settle 0', { exitCode: 1 });
  expect(stderr).toContain('/etc/shop/logo.bin');

  await host.sh(`cp /run/logo.bin ${NEXT}`);
  await sysinit(host, 'apply --plan /srv/next.plan --settle 0');
  expect(await observeShop(host)).toEqual(stored(release, 'shop-expected').hosts[4]);
  expect(await newStarts(host)).toEqual(['search 1', 'web 4']);
});
