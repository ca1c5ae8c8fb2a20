import { expect, test, waitFor } from '../support/index.js';
import { daemon, ETC, settle } from './support.js';

const DIES = '/bin/sh -c "echo last words; sleep 0.3; exit 7"';

test.for([
  ['missing', { ExecStart: '/no/such/program' }, /\/no\/such\/program/],
  ['exits', { ExecStart: DIES }, /7[^]*last words/],
  ['loops', { ExecStart: DIES, Restart: 'always' }, /last words/],
] as const)(
  'a service that fails is reported with its cause: %s',
  async ([name, Service, cause], { sharedHost: host }) => {
    const { exitCode, json } = await host.apply(
      { project: name, units: { [name]: daemon({ Service }) } },
      '--settle',
      '60s',
    );
    expect(exitCode).toBe(3);
    expect(json.failures).toMatchObject([{ unit: `${name}.service` }]);
    expect([json.failures[0].cause, ...json.failures[0].journal].join('\n')).toMatch(cause);
  },
);

test('only the unit whose job failed is blamed, whatever the units are called', async ({ host }) => {
  // systemctl then warns that the file has changed on disk, and names the unit.
  await host.shim('systemctl', `[ "$1" != start ] || touch ${ETC}/fail2ban.service`);
  const units = { fail2ban: daemon(), disconnected: daemon({ Service: { ExecStartPre: '/bin/false' } }) };
  const { exitCode, json } = await host.apply({ units });
  expect([exitCode, json.failures]).toMatchObject([3, [{ unit: 'disconnected.service' }]]);
});

test('the fix for a crash loop that hit the start limit starts at once', async ({ sharedHost: host }) => {
  const manifest = (ExecStart: string, state: string) => ({
    project: 'limit',
    units: {
      limit: daemon({
        Unit: { StartLimitIntervalSec: '1h' },
        Service: { ExecStart, Restart: 'always', RestartSec: 0 },
        state,
      }),
    },
  });
  await host.converge(manifest('/bin/false', 'unmanaged'));
  await host.run(['systemctl', 'start', 'limit']);
  await waitFor(async () => (await host.journal('limit')).includes('repeated too quickly'));

  expect((await settle(host, manifest('/bin/sleep infinity', 'started'))).started).toEqual(['limit.service']);
  expect(await host.property('limit', 'SubState')).toBe('running');
});
