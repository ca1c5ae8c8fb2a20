import { SANDBOX_NODE } from '../../../src/sandbox/nspawn.js';
import { expect, test, waitFor } from '../support/index.js';
import { AT_BOOT, daemon, ETC, LIB, links, messages, packaged, prepare, refusal, settle, show } from './support.js';

test('an equal file is taken over; a different one, or that of another project, needs --adopt', async ({
  sharedHost: host,
}) => {
  await prepare(
    host,
    { [`${ETC}/a-equal.service`]: `# mine\n${packaged()}`, [`${ETC}/a-other.service`]: packaged('Nice=5') },
    'systemctl start a-equal a-other',
  );
  const units = { 'a-equal': daemon(), 'a-other': daemon() };

  expect(await refusal(host, { project: 'one', units })).toMatchObject([
    { unit: 'a-other.service', detail: ['- [Service] Nice=5'], hint: expect.stringContaining('--adopt') },
  ]);
  expect(await host.read(`${ETC}/a-equal.service`)).toMatch(/^# mine/);
  expect((await settle(host, { project: 'one', units }, '--adopt')).started).toEqual(['a-other.service']);

  const second = { project: 'two', units: { 'a-equal': daemon() } };
  expect(messages({ notices: await refusal(host, second, '--prune') })).toEqual([
    `${ETC}/a-equal.service belongs to the project "one"`,
  ]);
  expect((await settle(host, second, '--adopt', '--prune')).started).toEqual([]);
  const pruned = await settle(host, { project: 'one', units: {} }, '--prune', '--allow-empty');
  expect(pruned.steps.flatMap(({ unit }) => unit ?? [])).not.toContain('a-equal.service');
  expect(await host.sh(`ls ${ETC}/a-*`)).toBe(`${ETC}/a-equal.service`);
});

test('what left the manifests is reported, and --prune removes just what is ours', async ({ sharedHost: host }) => {
  const vendor = packaged('[Install]\nWantedBy=multi-user.target');
  await prepare(host, { [`${LIB}/p-pack.service`]: vendor, [`${LIB}/p-masked.service`]: vendor });
  const stays = { 'p-member': daemon({ Service: { Slice: 'p.slice' } }) };
  const units = {
    ...stays,
    'p-plain': daemon({ Install: AT_BOOT, dropins: { nice: { Service: { Nice: 1 } } } }),
    'p-deleted': daemon({ Install: { ...AT_BOOT, Alias: 'p-nick.service' } }),
    'p-kept': daemon({ keep: true }),
    'p-pack': { enabled: true, dropins: { tasks: { Service: { TasksMax: 50 } } } },
    'p-masked': { masked: true },
    'p.slice': { Slice: { TasksMax: 50 } },
  };
  await host.converge({ project: 'prune', units });
  await host.sh(`rm ${ETC}/p-deleted.service; systemctl daemon-reload`);
  const rest = { project: 'prune', units: stays };

  const { json } = await host.converge(rest);
  expect(json.steps).toEqual([]);
  expect(json.notices).toMatchObject(
    ['p-deleted.service', 'p-masked.service', 'p-pack.service', 'p-plain.service', 'p.slice'].map((unit) => ({
      unit,
      code: 'orphan',
    })),
  );
  const empty = await host.apply({ project: 'prune', units: {} }, '--prune');
  expect([empty.exitCode, empty.stdout + empty.stderr]).toEqual([1, expect.stringContaining('--allow-empty')]);

  const { started, notices } = await settle(host, rest, '--prune');
  expect(started).toEqual([]);
  expect(notices).toEqual(['the removal of p.slice is pending: it holds p-member.service']);
  expect(await host.sh(`cd ${ETC}; echo p-* p.*`)).toBe('p-kept.service p-member.service p.slice');
  expect(await links(host, 'p-*')).toEqual(['multi-user.target.wants/p-pack.service']);
  expect(Object.keys(await show(host, 'ActiveState', 'p-*')).sort()).toEqual([
    'p-kept.service',
    'p-member.service',
    'p-pack.service',
  ]);
});

test('a service that holds a port is renamed in one apply', async ({ sharedHost: host }) => {
  const script = "net.createServer(c => c.end(process.argv[1])).listen(7300, '127.0.0.1')";
  const manifest = (name: string) => ({
    project: 'rename',
    units: {
      [name]: daemon({
        Service: { ExecStart: { argv: [SANDBOX_NODE, '-e', script, name] } },
        Install: { ...AT_BOOT, Alias: 'r-web.service' },
      }),
      'r-client': daemon({ Unit: { Requires: `${name}.service` } }),
    },
  });
  const answer = () => waitFor(() => host.output(['bash', '-c', 'cat </dev/tcp/127.0.0.1/7300']));
  await host.converge(manifest('r-old'));
  expect(await answer()).toBe('r-old');

  expect((await settle(host, manifest('r-new'), '--prune')).started).toEqual(['r-client.service', 'r-new.service']);
  expect(await answer()).toBe('r-new');
  expect(await host.property('r-web', 'Id')).toBe('r-new.service');
});
