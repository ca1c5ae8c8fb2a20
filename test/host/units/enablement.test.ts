import { expect, type Host, test } from '../support/index.js';
import { AT_BOOT, daemon, ETC, LIB, lines, links, messages, packaged, prepare, refusal, settle } from './support.js';

const INSTALL = '[Install]\nWantedBy=multi-user.target';
const WANTS = 'multi-user.target.wants';

async function isEnabled(host: Host, ...units: string[]) {
  return lines((await host.run(['systemctl', 'is-enabled', '--', ...units])).stdout);
}

test('every state of is-enabled leads to enabled, and back to disabled', async ({ sharedHost: host }) => {
  const names = ['s-on', 's-runtime', 's-linked', 's-alias', 's-masked', 's-indirect', 's-off'];
  const plain = ['on', 'runtime', 'masked', 'off', 'also'].map((name) => [
    `${LIB}/s-${name}.service`,
    packaged(INSTALL),
  ]);
  await prepare(
    host,
    {
      ...Object.fromEntries(plain),
      '/srv/s-linked.service': packaged(`${INSTALL}\nAlias=s-nick.service`),
      [`${LIB}/s-real.service`]: packaged(INSTALL),
      [`${LIB}/s-indirect.service`]: packaged('[Install]\nAlso=s-also.service'),
    },
    `ln -s s-real.service ${LIB}/s-alias.service; systemctl enable s-on; systemctl enable --runtime s-runtime
    systemctl link /srv/s-linked.service; systemctl mask s-masked`,
  );
  expect(await isEnabled(host, ...names)).toEqual([
    'enabled',
    'enabled-runtime',
    'linked',
    'alias',
    'masked',
    'indirect',
    'disabled',
  ]);
  const all = (enabled: boolean) => ({
    project: 'states',
    units: Object.fromEntries([...names, 's-real'].map((name) => [name, { enabled }])),
  });

  const on = await settle(host, all(true));
  const real = ['s-indirect', 's-linked', 's-masked', 's-off', 's-real', 's-runtime'].map((name) => `${name}.service`);
  expect(on.did('enable')).toEqual(real);
  expect(on.started).toEqual([...real, 's-on.service'].sort());
  const linked = ['s-also', 's-linked', 's-masked', 's-off', 's-on', 's-real', 's-runtime'];
  expect(await isEnabled(host, ...linked)).toEqual(linked.map(() => 'enabled'));

  const off = await settle(host, all(false));
  expect(off.started).toEqual([]);
  expect(await links(host, 's-*')).toEqual(['s-linked.service']);
});

test('a static, generated, transient or missing unit cannot be enabled, and the error says why', async ({
  sharedHost: host,
}) => {
  const generator = `#!/bin/sh\nprintf '[Service]\\nExecStart=/bin/true\\n' >"$1/n-generated.service"`;
  await host.write('/etc/systemd/system-generators/n', generator, { mode: 0o755 });
  await prepare(host, { [`${LIB}/n-static.service`]: packaged() }, 'systemd-run --unit=n-transient sleep infinity');
  const kinds = ['static', 'generated', 'transient'];
  expect(await isEnabled(host, ...kinds.map((kind) => `n-${kind}`))).toEqual(kinds);
  const all = (enabled: boolean) => Object.fromEntries(kinds.map((kind) => [`n-${kind}`, { enabled }]));

  const notices = await refusal(host, { project: 'never', units: { ...all(true), 'n-missing': { state: 'started' } } });
  expect(messages({ notices })).toEqual([
    ...kinds.map((kind) => expect.stringContaining(`n-${kind}.service cannot be enabled: it is ${kind}`)),
    'n-missing.service is not installed on this host',
  ]);
  expect((await host.plan({ project: 'never', units: all(false) })).json).toMatchObject({ steps: [], notices: [] });
});

test('each kind of Install section gives exactly its links, when it moves too, with no restart', async ({
  sharedHost: host,
}) => {
  await prepare(host, { [`${LIB}/i-helper.service`]: packaged(INSTALL), [`${LIB}/i-pack.service`]: packaged() });
  const manifest = (target: string, alias: string) => ({
    project: 'install',
    units: {
      'i-moved': daemon({ Install: { WantedBy: target } }),
      'i-lost': daemon({ Install: AT_BOOT }),
      'i-also': daemon({ Install: { Also: 'i-helper.service' } }),
      'i-alias': daemon({ Install: { Alias: `${alias}.service` } }),
      'i-needed': daemon({ Install: { RequiredBy: 'i-other.target' } }),
      'i-default@': { Service: daemon().Service, Install: { WantedBy: target, DefaultInstance: alias } },
      'i-pack': { enabled: true, dropins: { boot: { Install: { WantedBy: target } } } },
    },
  });
  const expected = (target: string, alias: string) =>
    [
      `${alias}.service`,
      'i-other.target.requires/i-needed.service',
      `${WANTS}/i-helper.service`,
      `${WANTS}/i-lost.service`,
      ...[`i-default@${alias}`, 'i-moved', 'i-pack'].map((name) => `${target}.wants/${name}.service`),
    ].sort();
  await settle(host, manifest('multi-user.target', 'i-one'));
  expect(await links(host, 'i-*')).toEqual(expected('multi-user.target', 'i-one'));

  await host.sh(`rm ${ETC}/${WANTS}/i-lost.service`);
  expect((await settle(host, manifest('graphical.target', 'i-two'))).started).toEqual([]);
  expect(await links(host, 'i-*')).toEqual(expected('graphical.target', 'i-two'));
});

test('a mask comes and goes, and nothing is written through one', async ({ sharedHost: host }) => {
  await prepare(
    host,
    { [`${LIB}/m-pack.service`]: packaged(), [`${LIB}/m-runtime.service`]: packaged() },
    `ln -s /dev/null ${ETC}/m-link.service; : >${ETC}/m-empty.service; systemctl mask --runtime m-runtime; systemctl start m-pack`,
  );
  const units = { 'm-link': daemon(), 'm-empty': daemon(), 'm-runtime': { state: 'started' } };

  const first = await settle(host, { project: 'masks', units: { ...units, 'm-pack': { masked: true } } });
  expect(first.did('unmask')).toEqual(['m-empty.service', 'm-link.service', 'm-runtime.service']);
  expect(first.started).toEqual(first.did('unmask'));
  expect(await host.sh(`stat -c %F ${ETC}/m-link.service /dev/null`)).toBe('regular file\ncharacter special file');
  expect(await isEnabled(host, 'm-pack')).toEqual(['masked']);
  expect(await host.property('m-pack', 'ActiveState')).toBe('inactive');

  const second = await settle(host, { project: 'masks', units: { ...units, 'm-pack': { masked: false } } });
  expect(second.started).toEqual([]);
  expect(await isEnabled(host, 'm-pack')).toEqual(['static']);
});
