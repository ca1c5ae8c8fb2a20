import { expect, test } from 'vitest';
import { loadService } from '../../../src/manifest/load/service-object.js';
import { loadClean, onlyError } from './support.js';

const entry = (config, command = '') =>
  `services:\n  - api:\n      unit_config: {name: shop, exec_start: /a, ${config}}\n      command_config: {${command}}\n`;
const only = async (...args) => (await loadClean(...args)).units[0];

test('a bare service is a started oneshot whose enablement is left alone', async () => {
  expect(await only(entry(''))).toMatchObject({
    name: 'shop.service',
    logicalName: 'api',
    scope: 'system',
    state: 'started',
    enabled: undefined,
    dryRun: false,
    definition: { text: '[Service]\nType=oneshot\nExecStart=/a\n\n[Install]\nWantedBy=multi-user.target\n' },
  });
});

test('every key goes to its section', async () => {
  const config = `description: d, exec_stop: /b, working_directory: /c, user: u, group: g, type: simple, restart: false,
        RemainAfterExit: True, environment: {A: 5%}, after: a.service, requires: b.service, wanted_by: c.target,
        StandardOutput: null, RestartSec: null, StartLimitBurst: 3, Alias: d.service, unit: other.service`;
  const { name, definition } = await only(entry(config));
  expect(name).toBe('other.service');
  expect(definition.text.split('\n\n').map((section) => section.trim().replaceAll('\n', ' '))).toEqual([
    '[Unit] Description=d After=a.service Requires=b.service StartLimitBurst=3',
    '[Service] ExecStart=/a ExecStop=/b WorkingDirectory=/c User=u Group=g Type=simple Restart=no RemainAfterExit=yes ' +
      'Environment=A=5%% StandardOutput=null',
    '[Install] WantedBy=c.target Alias=d.service',
  ]);
});

test.for([
  ['enable_service: true, verbose: true', { enabled: true, state: 'started' }],
  ['enable_service: false', { enabled: false, state: 'started' }],
  ['autostart: false', { state: 'unmanaged' }],
  ['dry_run: yes', { dryRun: true }],
  ['manage_as_user: true', { scope: 'user' }],
])('command_config %s', async ([command, expected]) => {
  expect(await only(entry('', command))).toMatchObject(expected);
  expect(await only(entry('', command).replace('command_config', 'command_conf'))).toMatchObject(expected);
});

test('a user service is wanted by default.target, and does not change user', async () => {
  const { units, diagnostics } = await loadClean(entry('user: u'), { user: true });
  expect(units[0].definition.text).toBe(
    '[Service]\nType=oneshot\nExecStart=/a\n\n[Install]\nWantedBy=default.target\n',
  );
  expect(diagnostics).toMatchObject([{ severity: 'warning', message: expect.stringContaining('User is left out') }]);
  expect((await only(entry('', 'manage_as_user: false'), { user: true })).scope).toBe('system');
});

test.for([
  [entry('exec_stp: /b'), /:3: .*Did you mean exec_stop/],
  [entry('dry_run: true'), /Move it to command_config/],
  [entry('type: simple, Type: exec'), /Type repeats/],
  [entry('', 'enable_servce: true'), /:4: .*Did you mean enable_service/],
  [entry('').replace('name: shop, ', ''), /has no name/],
  [entry('').replace('exec_start: /a, ', ''), /no exec_start/],
  [entry('').replaceAll('      ', '    '), /unit_config is not inside a service/],
  [`${entry('')}units: {shop: {}}`, /shop.service is defined twice/],
  [entry('') + entry('unit: b').replace('services:\n', ''), /api is defined twice/],
  ['services: {api: {}}', /must be a list/],
])('refuses %j', async ([text, reason]) => expect(await onlyError(text)).toMatch(reason));

test('an entry in memory gives the same unit as its YAML', async () => {
  const unit_config = { name: 'shop', exec_start: '/a', RemainAfterExit: true, Nice: 5, user: undefined };
  const { unit } = loadService('api', { unit_config, command_config: { enable_service: true, verbose: true } });
  const typed = await only(entry('RemainAfterExit: true, Nice: 5', 'enable_service: true'));
  expect(unit).toEqual({ ...typed, place: undefined, definition: { ...typed.definition, origin: expect.anything() } });
});

test('a bad entry in memory gives problems and no unit', () => {
  const circular = { name: 'a', exec_start: '/a' };
  Object.assign(circular, { Environment: circular, After: circular });
  for (const unit_config of [{ name: 'a', exec_start: '/a\nb' }, { name: 'a', exec_start: () => 1 }, circular]) {
    const { unit, diagnostics } = loadService('a', { unit_config });
    expect(unit).toBeUndefined();
    expect(diagnostics[0].severity).toBe('error');
  }
});
