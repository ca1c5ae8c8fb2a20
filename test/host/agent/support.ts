import { type Host, MANIFEST, waitFor } from '../support/index.js';

export const FOLDER = MANIFEST.replace(/\/[^/]+$/, '');

/** A service that runs, and whose version a test can read from its environment. */
export function service(version: string | number = 1, more: object = {}) {
  return {
    Service: { ExecStart: '/bin/sleep infinity', Environment: { VERSION: String(version) } },
    Install: { WantedBy: 'multi-user.target' },
    ...more,
  };
}

export function crashing(version: string | number = 'bad') {
  return service(version, { Service: { Type: 'notify', ExecStart: '/bin/false' } });
}

/** The version that the unit's process was started with; empty if it does not run. */
export function running(host: Host, unit: string): Promise<string> {
  return host.variable(unit, 'VERSION');
}

export async function untilRunning(host: Host, unit: string, version: string | number) {
  await waitFor(async () => (await running(host, unit)) === String(version));
}

/** The agent may start a unit again before it is quite down, and systemctl then says that its job was cancelled. */
export async function stop(host: Host, units: string[], { user }: { user?: string } = {}) {
  const { exitCode, stderr } = await host.run(['systemctl', ...(user ? ['--user'] : []), 'stop', ...units], { user });
  if (exitCode !== 0 && !stderr.includes('canceled')) throw new Error(stderr);
}

export function records(text: string) {
  return text
    .split('\n')
    .filter((line) => line.startsWith('{') && line.endsWith('}'))
    .map((line) => JSON.parse(line));
}

/** `sysinit watch`, with an interval so long that only a trigger can explain a pass. */
export async function startAgent(host: Host, flags: string[], options?: Parameters<Host['spawnSysinit']>[1]) {
  const agent = await host.spawnSysinit(['watch', '--settle', '0', '--interval', '1h', ...flags], options);
  const logged = (wanted: RegExp) => records(agent.stderr).filter(({ msg }) => wanted.test(msg));
  const until = (wanted: RegExp, count = 1) =>
    waitFor(() => logged(wanted).length >= count).catch(() => {
      throw new Error(`Expected ${count} of ${wanted} in:\n${agent.stderr}`);
    });
  return Object.assign(agent, { logged, until });
}
