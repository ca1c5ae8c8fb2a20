import { CLASSES } from '../../../reconciler/unit/classes.js';
import { expect, test, waitFor } from '../support/index.js';
import { daemon, job, links, settle, show } from './support.js';

// The trap starts no program, since systemd would send the signal to that too.
const TRAPS = `/bin/sh -c "trap ': >/run/got-usr1; exit' USR1; trap '' TERM; while :; do sleep 0.1; done"`;

/** For each class, the sections of a unit of its own before and after the edit. */
const EDITS: Record<string, [unit: string, before: object, after: object]> = {
  Enablement: ['c-links.service', daemon(), daemon({ Install: { WantedBy: 'c.target' } })],
  'Description, dependencies and conditions': [
    'c-unit.service',
    daemon(),
    daemon({
      Unit: { Description: 'New', Wants: 'c-wanted.service', BindsTo: 'c-bound.service', After: 'c-bound.service' },
    }),
  ],
  'Restart policy': ['c-policy.service', daemon(), daemon({ Service: { Restart: 'always', RestartSec: 0 } })],
  Timeouts: [
    'c-timeout.service',
    daemon({ Service: { ExecStop: '/bin/sleep infinity', TimeoutStopSec: 'infinity' } }),
    daemon({ Service: { ExecStop: '/bin/sleep infinity', TimeoutStopSec: '100ms' } }),
  ],
  'Stop and reload commands': [
    'c-commands.service',
    daemon(),
    daemon({
      Service: {
        ExecReload: '/bin/touch /run/got-reload',
        ExecStop: '/bin/touch /run/got-stop',
        ExecStopPost: '/bin/touch /run/got-post',
      },
    }),
  ],
  Killing: [
    'c-kill.service',
    daemon({ Service: { ExecStart: TRAPS } }),
    daemon({ Service: { ExecStart: TRAPS, KillSignal: 'SIGUSR1' } }),
  ],
  'Resource limits': [
    'c-limits.service',
    daemon(),
    daemon({ Service: { MemoryMax: '1G', TasksMax: 77, CPUQuota: '50%' } }),
  ],
  'Timer schedule': [
    'c-job.timer',
    { Timer: { OnCalendar: '2190-01-01' }, state: 'started' },
    { Timer: { OnCalendar: '2191-01-01' }, state: 'started' },
  ],
  'Mount options': [
    'mnt-c.mount',
    { Mount: { What: 'tmpfs', Where: '/mnt/c', Type: 'tmpfs', Options: 'size=1M' }, state: 'started' },
    { Mount: { What: 'tmpfs', Where: '/mnt/c', Type: 'tmpfs', Options: 'size=2M' }, state: 'started' },
  ],
};

test('each class that needs no restart is in force in the same process', async ({ host }) => {
  // Those of Quadlet files are tried with the containers.
  const ofSystemd = CLASSES.filter(({ sections }) => !sections.test('Container') && !sections.test('Volume'));
  expect(Object.keys(EDITS)).toEqual(ofSystemd.map(({ title }) => title));
  const manifest = (side: 1 | 2) => ({
    units: {
      ...Object.fromEntries(Object.values(EDITS).map((edit) => [edit[0], edit[side]])),
      'c-spelling': daemon({
        Service:
          side === 1
            ? { IgnoreSIGPIPE: 'true', RuntimeMaxSec: 3600 }
            : { RuntimeMaxSec: '1h', IgnoreSIGPIPE: 'yes', 'X-A': 1 },
      }),
      'c-exit': daemon({ Service: side === 1 ? {} : { SuccessExitStatus: 'SIGKILL' } }),
      'c-wanted': daemon({ state: 'unmanaged' }),
      'c-bound': daemon(),
      'c-job': job(),
    },
  });
  const edited = [...Object.values(EDITS).map(([unit]) => unit), 'c-spelling.service', 'c-exit.service'];
  const identities = async () => [await show(host, 'InvocationID', ...edited), await show(host, 'MainPID', ...edited)];
  await host.converge(manifest(1));
  const before = await identities();

  const { started, did } = await settle(host, manifest(2));

  expect(await identities()).toEqual(before);
  expect(started).toEqual(['c-wanted.service']);
  expect(did('reload')).toEqual(['mnt-c.mount']);
  expect(await links(host, 'c-*')).toEqual(['c.target.wants/c-links.service']);
  expect(await host.property('c-job.timer', 'NextElapseUSecRealtime')).toContain('2191-01-01');
  expect(await host.sh('findmnt -no OPTIONS /mnt/c')).toContain('size=2048k');
  // A test host has no cgroup controllers, so the manager's word has to do.
  expect(
    (await host.systemctl(['show', '-p', 'MemoryMax,TasksMax,CPUQuotaPerSecUSec', 'c-limits'])).split('\n').sort(),
  ).toEqual(['CPUQuotaPerSecUSec=500ms', 'MemoryMax=1073741824', 'TasksMax=77']);

  await host.sh(
    'systemctl reload c-commands; systemctl stop c-commands c-kill c-timeout c-bound; systemctl kill -s KILL c-policy c-exit',
  );
  expect(await host.sh('cd /run; echo got-*')).toBe('got-post got-reload got-stop got-usr1');
  expect(await host.property('c-timeout', 'Result')).toBe('timeout');
  await waitFor(async () => expect(await host.property('c-policy', 'NRestarts')).toBe('1'));
  await waitFor(async () =>
    expect(await show(host, 'ActiveState', 'c-unit', 'c-exit')).toEqual({
      'c-unit.service': 'inactive',
      'c-exit.service': 'inactive',
    }),
  );
});
