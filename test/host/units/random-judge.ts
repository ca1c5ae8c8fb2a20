import type { Host } from '../support/index.js';
import type { Service } from './random-model.js';

const PROPERTIES = 'LoadState,ActiveState,MainPID,NeedDaemonReload,NextElapseUSecRealtime,WantedBy';

/** All that is not as the model says, by `systemctl` and /proc alone. The processes of `stale` may be outdated. */
export async function findFaults(host: Host, services: Service[], stale: Set<string>): Promise<string[]> {
  const faults: string[] = [];
  const wanted = services.flatMap((service, at) => unitsOf(service, `r-${at}`));
  wanted.push({ unit: 'r-made.service', state: 'started', variable: services[0].config });
  const shown = await host.systemctl([
    'show',
    '--all',
    `--property=${PROPERTIES}`,
    '--',
    ...wanted.map(({ unit }) => unit),
  ]);
  const blocks = shown
    .split('\n\n')
    .map((block) => Object.fromEntries(block.split('\n').map((line) => line.split(/=(.*)/, 2))));
  for (const [index, { unit, state, variable, socket, wantedBy }] of wanted.entries()) {
    const seen = blocks[index];
    const must = (holds: boolean, what: string) => holds || faults.push(`${unit} ${what}`);
    must(seen.NeedDaemonReload === 'no', 'has files that systemd has not read');
    if (state === 'absent') must(seen.LoadState === 'not-found' && seen.ActiveState === 'inactive', 'is still there');
    if (state === 'started') must(seen.ActiveState === 'active', 'is down');
    if (state === 'stopped') must(seen.ActiveState !== 'active', 'is up');
    if (state === 'started' && unit.endsWith('.timer')) must(seen.NextElapseUSecRealtime !== '', 'has no next run');
    if (wantedBy !== undefined)
      must(
        seen.WantedBy.split(' ')
          .filter((name) => name.endsWith('.target'))
          .join() === wantedBy,
        `is wanted by ${seen.WantedBy}`,
      );
    if (socket)
      must(
        (await host.run(['sh', '-c', `test -S /proc/1/root${socket} && grep -q " ${socket}$" /proc/net/unix`]))
          .exitCode === 0,
        'does not listen',
      );
    if (Number(seen.MainPID) > 0 && !stale.has(unit.split(/[.@]/)[0]))
      must((await host.variable(unit, 'V')) === `${variable}`, 'runs with an old environment');
  }
  return faults;
}

type Wanted = { unit: string; state: string; variable?: number; socket?: string; wantedBy?: string };

function unitsOf(service: Service, name: string): Wanted[] {
  const { present, kind, instances, environment: variable, trigger } = service;
  if (!present)
    return ['.service', '@1.service', '.socket', '.timer'].map((suffix) => ({ unit: name + suffix, state: 'absent' }));
  const state = kind === 'job' && service.state === 'started' ? 'unmanaged' : service.state;
  // Without an Install section, the manifests say nothing of the links.
  const wantedBy = service.enabled === false ? '' : service.wantedBy;
  if (kind === 'template')
    return instances.map((instance) => ({ unit: `${name}@${instance}.service`, state, variable, wantedBy }));
  const socket = trigger === 'socket' ? `/run/${name}.${service.triggerVersion}` : undefined;
  return [
    { unit: `${name}.service`, state, variable, wantedBy },
    ...(trigger ? [{ unit: `${name}.${trigger}`, state: 'started', socket }] : []),
  ];
}
