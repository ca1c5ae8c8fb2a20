import { expect, test } from '../support/index.js';
import { daemon, ETC, LIB, packaged, prepare, refusal, settle } from '../units/support.js';
import { notices } from './support.js';

const NEWER = { RestartSteps: 3, PrivatePIDs: true, PrivateTmp: 'disconnected', ExecReloadPost: '/bin/true' };
const validate = async (host, manifest: object) => {
  const { exitCode, stdout } = await host.sysinit([
    'validate',
    '--format',
    'json',
    '-f',
    await host.writeManifest(manifest),
  ]);
  return [exitCode, notices(JSON.parse(stdout))];
};

test('what some systemd knows is valid away from the host', async ({ sharedHost: host }) => {
  const manifest = {
    units: {
      app: daemon({ Service: { ...NEWER, Type: 'notify-reload' } }),
      piped: daemon({ Service: { ExecStart: '|echo a | cat' } }),
      'app.timer': { Timer: { OnCalendar: 'daily', RandomizedOffsetSec: '1h' } },
    },
  };
  expect(await validate(host, manifest)).toEqual([0, '']);
  await host.sh('mkdir /srv/none /srv/image');
  expect((await host.plan(manifest, '--base', '/srv/none')).exitCode).toBe(0);
  expect(notices((await host.converge(manifest, '--root', '/srv/image')).json)).toBe('');
});

test('a host that is too old for a directive warns, with the release that it needs, and runs the unit', async ({
  sharedHost: host,
}) => {
  const version = parseInt(await host.systemctl(['show', '--value', '--property=Version']));
  const { json } = await host.converge({
    project: 'newer',
    units: {
      newer: daemon({ Service: { RestartSteps: 3, RestartMaxDelaySec: '1min', RestartRandomizedDelaySec: '1s' } }),
    },
  });
  const needs = Object.entries({ RestartSteps: 254, RestartMaxDelaySec: 254, RestartRandomizedDelaySec: 262 }).filter(
    ([, since]) => since > version,
  );
  expect(json.notices).toMatchObject(
    needs.map(([key, since]) => ({
      severity: 'warning',
      message: expect.stringContaining(`${key} needs systemd ${since}`),
      place: expect.anything(),
    })),
  );
  expect(await host.property('newer', 'ActiveState')).toBe('active');
});

test.for([
  ['ExecStartPost', String.raw`/bin/sh -c 'grep "a\.b" /etc/passwd || true'`],
  ['SystemCallFilter', '~no_such_call @reboot'],
  ['RestrictAddressFamilies', '~AF_OF_TOMORROW'],
  ['Documentation', 'README(1)'],
])('%s=%s is a warning, and systemd runs it', async ([key, value], { sharedHost: host }) => {
  const settings = key === 'Documentation' ? { Unit: { [key]: value } } : { Service: { [key]: value } };
  const { json } = await host.converge({ project: key, units: { [key]: daemon(settings) } });
  expect(json.notices.map(({ severity }) => severity)).toEqual(['warning']);
  expect(await host.property(key, 'ActiveState')).toBe('active');
});

test.for([
  ['key', { Service: { Restrat: 'always' } }],
  ['value', { Service: { Restart: 'sometimes' } }],
  ['section', { Servce: { Restart: 'always' } }],
  ['place', { Service: { StartLimitIntervalSec: 0 } }],
])('a wrong %s is an error, and with strict: false a warning', async ([name, settings], { sharedHost: host }) => {
  const manifest = (strict: boolean) => ({ project: name, units: { [name]: daemon({ ...settings, strict }) } });
  expect(await validate(host, manifest(true))).toEqual([1, expect.stringMatching(/^error: [^\n]*$/)]);
  expect(notices((await host.converge(manifest(false))).json)).toMatch(/^warning: [^\n]*$/);
  expect(await host.read(`${ETC}/${name}.service`)).toContain(Object.keys(Object.values(settings)[0])[0]);
  expect(await host.property(name, 'ActiveState')).toBe('active');
});

test('strict: false does not let through a unit that systemd refuses', async ({ sharedHost: host }) => {
  expect(
    await refusal(host, {
      project: 'refused',
      units: { refused: daemon({ Service: { ExecStart: 'not/absolute' }, strict: false }) },
    }),
  ).not.toEqual([]);
});

test('an Install section is judged as systemctl enable judges it', async ({ sharedHost: host }) => {
  const manifest = (Install: object) => ({
    project: 'install',
    units: { 'x@': daemon({ Install, instances: ['a'] }) },
  });
  await settle(host, manifest({ Alias: 'multi-user.target.wants/x@%i.service' }));
  expect(await host.property('multi-user.target', 'Wants')).toContain('x@a.service');

  const [exitCode, said] = await validate(host, manifest({ WantedBy: 'getty@%I.service' }));
  expect([exitCode, said]).toEqual([1, expect.stringMatching(/does not know %I.*Write %i/)]);
  await prepare(host, { [`${LIB}/y@.service`]: packaged('[Install]\nWantedBy=getty@%I.service') });
  expect((await host.run(['systemctl', 'enable', 'y@a'])).exitCode).not.toBe(0);
});
