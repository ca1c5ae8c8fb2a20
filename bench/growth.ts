import { stringify } from 'yaml';
import type { Host } from '../test/host/support/host.js';
import { cpuSeconds, median, seconds, SYSINIT } from './measure.js';

const PLAN = [...SYSINIT, 'plan', '--file=/srv/2/sysinit.yaml', '--base=/srv/1/sysinit.yaml'];
const lines = (count: number, line: (index: number) => string): string =>
  Array.from({ length: count }, (_item, index) => `${line(index)}\n`).join('');

/** The CPU seconds of a plan in which every service of a chain changes. Each requires the one before it. */
export async function measureChain(host: Host, length: number): Promise<number> {
  for (const version of [1, 2]) {
    const units = Array.from({ length }, (_item, index) => {
      const Unit = index > 0 ? { Requires: `c${index - 1}.service`, After: `c${index - 1}.service` } : undefined;
      return [`c${index}`, { Unit, Service: { ExecStart: `/bin/sleep ${version}` }, state: 'started' }];
    });
    await host.write(`/srv/${version}/sysinit.yaml`, stringify({ units: Object.fromEntries(units) }));
  }
  return median(3, () => cpuSeconds(host, PLAN));
}

/** The seconds of a plan with a diff of 1,900 lines, beside a secret file. */
export async function measureMasking(host: Host, secretLines: number): Promise<number> {
  for (const version of [1, 2]) {
    const files = {
      '/etc/app.env': { content: lines(secretLines, (index) => `KEY_${index}=secret-value-${index}`), secret: true },
      '/etc/app.conf': { content: lines(950, (index) => `setting ${index} of version ${version}`) },
    };
    await host.write(`/srv/${version}/sysinit.yaml`, stringify({ files }));
  }
  return median(3, () => seconds(host, PLAN));
}
