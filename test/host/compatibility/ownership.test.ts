import { RELEASES } from '../../compatibility/releases.js';
import { expect, test } from '../support/index.js';
import { CURRENT } from './scenes/shop.js';
import { newStarts, service } from './services.js';
import { invocations, restore } from './snapshot.js';
import { stored } from './stored.js';
import { DSN, sysinit } from './sysinit.js';

test.for(RELEASES)('the ownership comments of %s are enough when the state is lost', async (release, { host }) => {
  await restore(host, stored(release, 'shop'));
  await host.sh('rm -r /var/lib/sysinit');
  await newStarts(host);

  const other = await host.plan({ project: 'other', units: { web: service('web', 9) } });
  expect(other.exitCode).toBe(1);
  expect(other.stdout).toContain('--adopt');

  const changed = await host.plan({ project: 'shop', units: { web: service('web', 9) } });
  expect(changed.exitCode).toBe(0);
  expect(changed.stdout).toContain('"Environment"');
  expect(changed.stdout).not.toContain(DSN);

  const emptied = await host.plan({ project: 'shop' }, '--prune', '--allow-empty');
  const removed = emptied.json.steps.filter(({ action }) => action === 'remove').map(({ unit }) => unit);
  expect(new Set(removed)).toEqual(
    new Set(['web', 'worker@', 'cache', 'migrate', 'mailer'].map((name) => `${name}.service`)),
  );

  const before = await invocations(host);
  await sysinit(host, `apply -f ${CURRENT} --prune --settle 0`);
  expect(await newStarts(host)).toEqual([]);
  expect(await invocations(host)).toEqual(before);
});
