import { installPreload, killedApply } from '../apply/killing.js';
import { STATE } from '../apply/support.js';
import { expect, type Host, test } from '../support/index.js';
import { CURRENT, NEXT, observeShop } from './scenes/shop.js';
import { newStarts } from './services.js';
import { restore } from './snapshot.js';
import { stored } from './stored.js';
import { DSN, sysinit, sysinitJson } from './sysinit.js';

const FOLDER = `${STATE}/shop`;
const versionsIn = (host: Host) =>
  host.sh(`cd ${FOLDER}; grep -ho '^{"version":[0-9]*' generations/* state.json | cut -d: -f2 | xargs`);

test('an upgrade from format 1 that is killed at any point loses nothing, and restarts nothing', async ({ host }) => {
  const { generations, hosts } = stored('2b2cc2c', 'shop-expected');
  await restore(host, stored('2b2cc2c', 'shop'));
  await host.sh(`cp -a ${FOLDER} /srv/format-1`);
  await installPreload(host);
  await newStarts(host);
  const apply = `apply -f ${CURRENT} --prune --settle 0`;
  const snapshot = () =>
    host.sh(`cd ${FOLDER}; find generations content -type f -exec sha1sum {} + | sort; find . -name '.?*'`);
  await sysinit(host, apply);
  const upgraded = await snapshot();

  const seen = new Set<string>();
  for (let point = 1, effect; effect !== 'the end'; point += 1) {
    await host.sh(`rm -r ${FOLDER}; cp -a /srv/format-1 ${FOLDER}`);
    effect = (await killedApply(host, CURRENT, point, { DSN })) ?? expect.fail(`not killed at point ${point}`);
    seen.add(await versionsIn(host));
    expect((await sysinitJson(host, 'history')).generations, `killed before ${effect}`).toMatchObject(generations);
    expect((await sysinitJson(host, apply)).outcome).toBe('unchanged');
    expect([await snapshot(), await versionsIn(host)], `killed before ${effect}`).toEqual([upgraded, '2 2 2 2']);
  }

  expect([...seen]).toEqual(['1 1 1 1', '2 1 1 1', '2 2 1 1', '2 2 2 1', '2 2 2 2']);
  expect(await newStarts(host)).toEqual([]);
  for (const number of [1, 2, 3]) {
    await sysinit(host, `rollback ${number} --settle 0`);
    expect(await observeShop(host)).toEqual(hosts[number]);
  }
  expect(await host.sh(`find ${FOLDER} -path '*/edits/*' -o -path '*/originals/*'`)).toBe('');
});

test('a host of format 1 whose apply was killed has all its generations once that is finished', async ({ host }) => {
  const { hosts } = stored('2b2cc2c', 'shop-expected');
  await restore(host, stored('2b2cc2c', 'shop'), stored('2b2cc2c', 'shop-killed'));

  await sysinit(host, `apply -f ${NEXT} --prune --var motd=planned --settle 0`);

  expect(await versionsIn(host)).toBe('2 2 2 2 2');
  for (const number of [1, 2, 3, 4]) {
    await sysinit(host, `rollback ${number} --settle 0`);
    expect(await observeShop(host)).toEqual(hosts[number]);
  }
});

test("the first prune after an upgrade tells someone's own file from ours", async ({ host }) => {
  await restore(host, stored('2b2cc2c', 'shop'));
  await host.write('/etc/shop/motd', 'mine\n');

  const { stdout } = await sysinit(host, 'rollback 0 --settle 0');

  expect(stdout).toContain('generations up to 3 kept no originals');
  expect(await host.sh('cd /etc/shop; grep -H . *')).toBe('motd:mine');
});
