import { cpus } from 'node:os';
import { bootFleet, web } from '../test/host/fleet/support.js';
import { bootHost, type HostOptions } from '../test/host/support/boot.js';
import type { Host } from '../test/host/support/host.js';
import { median, seconds, SYSINIT } from './measure.js';

const HOSTS = 10;
const RUNS = 5;

/** For `status` on one host and on all: the count, the seconds, and how many cores were busy. All hosts share this machine's. */
export async function measureFleet(): Promise<number[][]> {
  const hosts: Host[] = [];
  const boot = async (options: HostOptions): Promise<Host> => hosts[hosts.push(await bootHost(options)) - 1];
  try {
    const names = Array.from({ length: HOSTS }, (_name, index) => `web-${index}`);
    const { controller, hostFlags } = await bootFleet(boot, names);
    await controller.converge({ units: { web: web('v1') } }, ...hostFlags);
    const rows = [];
    for (const count of [1, HOSTS]) {
      const [began, idle] = [performance.now(), idleTime()];
      const time = await median(RUNS, () =>
        seconds(controller, [...SYSINIT, 'status', ...hostFlags.slice(0, 2 * count)]),
      );
      rows.push([count, time, cpus().length - (idleTime() - idle) / (performance.now() - began)]);
    }
    return rows;
  } finally {
    await Promise.all(hosts.map((host) => host.remove()));
  }
}

function idleTime(): number {
  return cpus().reduce((sum, { times }) => sum + times.idle, 0);
}
