import { expect, test } from '../support/index.js';
import { AT_BOOT, daemon, ETC, LIB, links, packaged, prepare, settle, show } from './support.js';

test('a template, or its drop-in, restarts each running instance; instances come and go', async ({
  sharedHost: host,
}) => {
  const manifest = (V: number, instances: unknown[], dropins = {}) => ({
    project: 'templates',
    units: { 'w@': daemon({ Service: { Environment: { V } }, Install: AT_BOOT, instances, dropins }) },
  });
  await host.converge(manifest(1, [1, 'gone']));
  await host.systemctl(['start', 'w@by-hand']);

  const edit = await settle(host, manifest(2, [1, 2]));
  expect(edit.did('restart')).toEqual(['w@1.service', 'w@by-hand.service']);
  expect(edit.did('start')).toEqual(['w@2.service']);
  expect(edit.started).toEqual(['w@1.service', 'w@2.service', 'w@by-hand.service']);
  expect(await host.property('w@gone', 'ActiveState')).toBe('inactive');
  expect(await links(host, 'w@*')).toEqual([1, 2].map((name) => `multi-user.target.wants/w@${name}.service`));

  expect((await settle(host, manifest(2, [1, 2], { nice: { Service: { Nice: 3 } } }))).started).toEqual(edit.started);

  await settle(host, { project: 'templates', units: {} }, '--prune', '--allow-empty');
  expect(await host.sh(`systemctl list-units --plain --no-legend 'w@*'; find ${ETC} -name 'w@*'`)).toBe('');
});

test("our drop-ins come and go, and someone else's stay", async ({ sharedHost: host }) => {
  const foreign = `${ETC}/d-ours.service.d/override.conf`;
  await prepare(
    host,
    { [`${LIB}/d-pack.service`]: packaged(), [`${LIB}/d-calm.service`]: packaged(), [foreign]: '[Service]\nNice=9' },
    'systemctl start d-pack d-calm',
  );
  const manifest = (Nice: number, ours: boolean) => ({
    project: 'dropins',
    units: {
      'd-ours': daemon({ Service: { Nice } }),
      'd-pack': { state: 'started', dropins: ours ? { nice: { Service: { Nice: 4 } } } : {} },
      'd-calm': { state: 'started', dropins: ours ? { tasks: { Service: { TasksMax: 50 } } } : {} },
    },
  });

  const added = await settle(host, manifest(1, true));
  expect(added.started).toEqual(['d-ours.service', 'd-pack.service']);
  expect(added.notices).toEqual([`${foreign} overrides Nice of d-ours.service`]);
  expect(await show(host, 'Nice', 'd-ours', 'd-pack')).toEqual({ 'd-ours.service': '9', 'd-pack.service': '4' });

  expect((await settle(host, manifest(2, false))).started).toEqual(['d-pack.service']);
  expect(await host.sh(`find ${ETC}/d-*.d`)).toBe(`${ETC}/d-ours.service.d\n${foreign}`);
});
