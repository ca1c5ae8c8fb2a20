import { expect, type Host, test } from '../support/index.js';
import { AT_BOOT, daemon, ETC, LIB, messages, packaged, prepare, settle } from '../units/support.js';
import { decorate, describeFiles, project, rollback } from './support.js';

const unitState = (host: Host, ...units: string[]) =>
  host.systemctl(['show', '-p', 'Id,LoadState,ActiveState,UnitFileState,Nice', ...units]);

test('a rollback gives back hand-made units with their links and run states, and restarts none needlessly', async ({
  sharedHost: host,
}) => {
  const install = '[Install]\nWantedBy=multi-user.target';
  await prepare(
    host,
    {
      [`${ETC}/h-equal.service`]: `# mine\n${packaged(install)}`,
      [`${ETC}/h-up.service`]: packaged(`Nice=5\n${install}\nAlias=h-nick.service`),
      [`${ETC}/h-up.service.d/tune.conf`]: '[Service]\nTasksMax=9',
      [`${ETC}/h-down.service`]: packaged(install),
      [`${ETC}/h-pool@.service`]: packaged(`Nice=3\n${install}`),
      '/srv/h-linked.service': packaged('Nice=4'),
    },
    `chmod 700 ${ETC}/h-up.service.d; ${decorate(`${ETC}/h-up.service`)}; systemctl link /srv/h-linked.service
    systemctl enable --now h-equal h-up h-pool@a; systemctl add-wants timers.target h-up; systemctl start h-linked`,
  );
  const look = async () => [
    await describeFiles(host, `${ETC}/h-*`, `${ETC}/*/h-*`, `${ETC}/h-*/*`),
    await unitState(host, 'h-equal', 'h-up', 'h-down', 'h-linked', 'h-pool@a', 'h-pool@b'),
  ];
  const before = await look();
  const units = {
    'h-equal': daemon({ Install: AT_BOOT }),
    'h-up': daemon({ state: 'stopped', enabled: false, dropins: { tune: { Service: { TasksMax: 20 } } } }),
    'h-down': daemon({ Install: { WantedBy: 'timers.target' } }),
    'h-pool@': daemon({ Install: AT_BOOT, instances: ['b'] }),
    'h-linked': daemon(),
  };
  await host.converge(project('hand'));
  const run = await host.invocation('h-equal');

  expect((await settle(host, project('hand', { units }), '--adopt')).did('adopt')).toHaveLength(6);
  expect(await look()).not.toEqual(before);
  await rollback(host, 'hand');
  expect([await look(), await host.invocation('h-equal')]).toEqual([before, run]);

  await settle(host, project('hand', { units }), '--adopt');
  const pruned = await host.converge(project('hand'), '--prune');
  expect(messages(pruned.json).filter((text) => text.startsWith('the original of'))).toHaveLength(6);
  expect(await host.property('h-equal', 'LoadState')).toBe('not-found');
  await rollback(host, 'hand', '1');
  expect(await look()).toEqual(before);
});

test("a rollback gives back packaged units' masks, links, aliases and run states", async ({ sharedHost: host }) => {
  const text = packaged('[Install]\nWantedBy=multi-user.target');
  const names = ['k-masked', 'k-up', 'k-down', 'k-hidden', 'k-tuned'];
  await prepare(
    host,
    {
      ...Object.fromEntries(names.map((name) => [`${LIB}/${name}.service`, text])),
      [`${LIB}/k-alias.service`]: packaged('[Install]\nAlias=k-name.service'),
    },
    'systemctl mask k-masked; systemctl enable --now k-up k-hidden k-alias',
  );
  const look = async () => [await describeFiles(host, `${ETC}/k-*`, `${ETC}/*/k-*`), await unitState(host, ...names)];
  const units = {
    'k-masked': { masked: false, state: 'started' },
    'k-up': { enabled: false, state: 'stopped' },
    'k-down': { enabled: true, state: 'started' },
    'k-hidden': { masked: true },
    'k-tuned': { dropins: { tasks: { Service: { TasksMax: 20 } } } },
    'k-new': daemon({ Install: { Alias: 'k-name.service' } }),
  };
  await host.systemctl(['start', 'k-tuned']);
  const before = await look();
  await host.systemctl(['stop', 'k-tuned']);

  // The mask is the host's, although the unit is in the manifests before it is unmasked.
  await host.converge(project('packaged', { units: { 'k-masked': { masked: true } } }));
  await settle(host, project('packaged', { units }), '--adopt');
  // The manifests never said whether this one runs, so a rollback must not either.
  await host.systemctl(['start', 'k-tuned']);
  await rollback(host, 'packaged', '0');

  expect(await look()).toEqual(before);
  expect(await host.exists('/etc/packaged.anchor')).toBe(false);
});

test("a rollback leaves alone a unit that has become someone else's, and gives it back once it can", async ({
  sharedHost: host,
}) => {
  await prepare(host, { [`${ETC}/twice.service`]: packaged('[Install]\nWantedBy=multi-user.target') });
  const before = await unitState(host, 'twice');
  const units = { twice: daemon({ Install: AT_BOOT }) };
  for (const name of ['first', 'second']) await host.converge(project(name, { units }), '--adopt');
  const seconds = [await unitState(host, 'twice'), await host.invocation('twice')];

  expect(messages(await rollback(host, 'first', '0'))).toEqual([expect.stringContaining('and stays')]);
  expect([await unitState(host, 'twice'), await host.invocation('twice')]).toEqual(seconds);

  for (const name of ['second', 'first']) await rollback(host, name, '0');
  expect(await unitState(host, 'twice')).toBe(before);
});

test('a rollback does not stop a unit that the manifests left unmanaged', async ({ sharedHost: host }) => {
  await prepare(host, { [`${ETC}/on-demand.service`]: packaged() });
  await host.converge(project('demand', { units: { 'on-demand': daemon({ state: 'unmanaged' }) } }));
  await host.systemctl(['start', 'on-demand']);
  const run = await host.invocation('on-demand');

  await rollback(host, 'demand', '0');

  expect([await host.invocation('on-demand'), await host.property('on-demand', 'ActiveState')]).toEqual([
    run,
    'active',
  ]);
});

test.for(['restart_on', 'reload_on'])(
  'a packaged service takes up the file that a rollback gives back: %s',
  async (key, { sharedHost: host }) => {
    const [path, load] = [`/etc/${key}.conf`, `/bin/cp /etc/${key}.conf /run/${key}.loaded`];
    const text = packaged(`ExecStartPre=${load}\nExecReload=${load}`);
    await prepare(host, { [path]: 'old', [`${LIB}/${key}.service`]: text }, `systemctl start ${key}`);
    const files = { [path]: { content: 'new\n' } };
    await host.converge(project(key, { files, units: { [key]: { [key]: [path] } } }), '--adopt');
    expect(await host.read(`/run/${key}.loaded`)).toBe('new\n');

    const { steps } = await rollback(host, key, '0');

    expect([steps.at(-1).action, await host.read(`/run/${key}.loaded`)]).toEqual([key.slice(0, -3), 'old\n']);
  },
);
